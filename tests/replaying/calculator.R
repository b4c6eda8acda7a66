# R -q --no-save < calculator.R > calculator.txt
options(width = 100)
fit <- lm(mpg ~ wt + hp, mtcars)
X <- model.matrix(fit); y <- mtcars$mpg
b <- solve(crossprod(X), crossprod(X, y))
b
solve(crossprod(X), c(1, 2, 3))
H <- X %*% solve(t(X) %*% X) %*% t(X)
head(diag(H), 4)
tail(round(resid(fit), 2), 3)
t(y) %*% (diag(32) - H) %*% y / (32 - 3)
sqrt(diag(vcov(fit)))
c(0, 1, -1) %*% b
(1:2) %*% t(1:3)
dim(X); nrow(X); ncol(mtcars); length(mtcars); length(X)
names(coef(fit))
colnames(X)
names(trees)
prod(1:5, 0.5)
cor(trees)
cov(trees[, 1:2], trees$Volume)
cor(trees$Girth, trees[["Height"]])
var(trees)
var(airquality$Ozone, na.rm = TRUE)
colMeans(airquality[1:2], na.rm = TRUE)
which(hatvalues(fit) > 2 * 3/32)
which.max(abs(rstudent(fit)))
which.min(trees$Height)
A <- matrix(c(2, 1, 1, 3, 0, 1), 2, byrow = TRUE)
A
A[2, ]; A[, -1]; A[, 2, drop = FALSE]; A[A > 1]
A * c(10, 100)
det(A %*% t(A))
eigen(A %*% t(A))$values
eigen(cor(trees))
diag(c(a = 1, b = 2))
diag(2, 3)
rbind(first = c(x = 1, y = 2), second = 3:4)
cbind(1, A)
cbind(estimate = coef(fit), confint(fit))
c(a = 1, b = 2:3, coef(fit)[2])
gl(2, 3, labels = c("ctl", "trt"))
as.numeric(gl(3, 1, 7))
d <- data.frame(dose = rep(c(1, 2, 4), each = 2), g = gl(2, 1, 6), log(1:6), id = c("a", "b", "c"))
d
d$y <- c(1.2, 1.9, 3.1, 3.4, 6.2, 7.7)
d[["half"]] <- 1:2
d[, "id"] <- NULL
d[c(2, 2, 5), -3]
d[d$dose > 1 & d$g == 2, c("dose", "y")]
subset(d, y > 3, select = -(g:log.1.6.))
rbind(d[1:2, 1:2], data.frame(dose = 9, g = gl(2, 1)))
cbind(d[1:2], fitted = fitted(lm(y ~ dose, d)))
dim(na.omit(airquality))
head(na.omit(airquality)[-(1:3), ], 2)
with(mtcars, mean(mpg[cyl == 4]))
with(mtcars, which.max(cooks.distance(lm(mpg ~ wt))))
car::outlierTest(lm(mtcars$mpg ~ mtcars$wt))
quantile(resid(fit)); quantile(y, 0.9); quantile(y, c(0.025, 0.5))
diff(coef(fit))
cumsum(c(a = 1, b = 2))
round(head(scale(trees), 2), 3)
round(trees[1:2, ] / 3, 1)
pnorm(1.96); pnorm(1, 2, 3, lower.tail = FALSE); qnorm(c(0.025, 0.975))
2 * pt(-abs(coef(summary(fit))[, "t value"]), fit$df)
qt(0.975, c(5, 30)); pt(1, 10, 0.5)
pf(3.2, 2, 29, lower = F); qf(0.95, 2, 29)
1 - pchisq(7.8, 3); qchisq(0.05, df = 3, lower.tail = FALSE)
list(n = 3, b = coef(fit))
s <- summary(fit)
s$sigma; s$adj; s$fstatistic[1]; s$cov.unscaled["wt", ]; s[["df"]]
a <- anova(fit)
a$"Sum Sq"; a$F[1]; a["hp", "Pr(>F)"]; a[[3]][3]
table <- summary(aov(breaks ~ wool * tension, warpbreaks))
table[[1]][["Pr(>F)"]]
TukeyHSD(aov(breaks ~ tension, warpbreaks))$tension[, "diff"]
summary(aov(yield ~ N + Error(block), npk))[["Error: Within"]][[1]]$Df
p <- predict(fit, list(wt = 3:4, hp = c(100, 200)), se.fit = TRUE)
p$se.fit; p$residual.scale
p
confint(fit, 2:3, lev = 0.9)
shapiro.test(resid(fit))$p.value
lmtest::bptest(mpg ~ wt, data = mtcars)
lmtest::coeftest(fit, vcov = sandwich::vcovHC)[, 2]
car::leveneTest(breaks ~ tension, warpbreaks, center = mean)
formula(fit)
f <- mpg ~ qsec
coef(lm(f, mtcars, cyl > 4, weights = 1/hp))
coef(lm(len ~ supp, ToothGrowth, contrasts = list(supp = contr.sum)))
nobs(lm(Ozone ~ Wind, airquality, na.action = na.exclude))
old <- options(contrasts = c("contr.helmert", "contr.poly"))
coef(lm(weight ~ group, PlantGrowth))
options(old)
summary(m <- lm(weight ~ group, PlantGrowth))$coef
sigma <- sigma(m) -> lambda
sigma + lambda
my.x <- trees$Girth; my_x <- trees$Height
coef(lm(trees$Volume ~ my.x + my_x))
mean(my.x) - mean(my_x)
reversed <- resid(fit)[32:1]
coef(lm(reversed ~ qsec, mtcars))
e <- trees
by.girth <- lm(Volume ~ Girth, e)
e$square <- e$Girth^2
coef(update(by.girth, . ~ . + square))
add1(by.girth, ~ . + square)
e$Girth <- e$Girth / 12
coef(update(by.girth))
attach(trees)
Height <- Height / 10
coef(lm(Volume ~ Height + Girth))
mean(Girth) + mean(Height)
detach()
best <- step(lm(stack.loss ~ ., stackloss))
best$anova
sum(resid(fit))
