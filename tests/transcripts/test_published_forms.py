"""`compare` on the forms that output takes in books and blogs, as it was and with one digit changed."""

import pytest

from mvreg import AIC, compare, datasets, linearHypothesis, lm, step

mtcars = datasets.load("mtcars")
small = lm("mpg ~ wt", mtcars)
large = lm("mpg ~ wt + qsec + drat", mtcars)

TRACE = """
Start:  AIC=63.89
mpg ~ wt + qsec + drat

       Df Sum of Sq    RSS    AIC
<none>              183.52 63.891
- drat  1    11.942 195.46 63.908
- qsec  1    85.720 269.24 74.156
- wt    1   275.686 459.21 91.241

Call:
lm(formula = mpg ~ wt + qsec + drat, data = mtcars)

Coefficients:
(Intercept)           wt         qsec         drat
    11.3945      -4.3978       0.9462       1.6561
"""
PREDICTION = """
$fit
       1        2
26.59618 21.25171

$se.fit
        1         2
0.8678067 0.5519713

$df
[1] 30

$residual.scale
[1] 3.045882
"""
TIBBLE = """
# A tibble: 4 × 5
  term        estimate std.error statistic     p.value
  <chr>          <dbl>     <dbl>     <dbl>       <dbl>
1 (Intercept)   11.4       8.07       1.41 0.169
2 wt            -4.40      0.678     -6.49 0.000000501
3 qsec           0.946     0.262      3.62 0.00116
4 drat           1.66      1.23       1.35 0.188
"""
NARROW_TIBBLE = """
# A tibble: 1 × 12
  r.squared adj.r.squa…¹ sigma stati…²  p.value    df logLik   AIC   BIC devia…³
      <dbl>        <dbl> <dbl>   <dbl>    <dbl> <dbl>  <dbl> <dbl> <dbl>   <dbl>
1     0.753        0.745  3.05    91.4 1.29e-10     1  -80.0  166.  170.    278.
# … with 2 more variables: df.residual <int>, nobs <int>, and abbreviated
#   variable names ¹adj.r.squared, ²statistic, ³deviance
"""
HYPOTHESIS = """
Linear hypothesis test:
qsec - drat = 0

Model 1: restricted model
Model 2: mpg ~ wt + qsec + drat

  Res.Df    RSS Df Sum of Sq      F Pr(>F)
1     29 185.66
2     28 183.52  1    2.1411 0.3267 0.5722
"""
CRITERIA = """
# step 2 of 3: which model is better?
AIC(m1, m2)  # 2 models
   df      AIC
m1  3 166.0294
m2  5 156.7031
"""
FORMS = {
    "trace": (lambda: step(large), TRACE, "85.720"),
    "se.fit": (lambda: small.predict({"wt": [2, 3]}, se_fit=True), PREDICTION, "0.5519713"),
    "tibble": (large.tidy, TIBBLE, "0.678"),
    "narrow tibble": (small.glance, NARROW_TIBBLE, "0.745"),
    "newer car": (lambda: linearHypothesis(large, "qsec = drat"), HYPOTHESIS, "2.1411"),
    "other names and comments": (lambda: AIC(small, large), CRITERIA, "156.7031"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_is_taken_and_its_numbers_are_checked(form):
    make, text, number = FORMS[form]
    result = make()
    mistyped = number[:-1] + str((int(number[-1]) + 3) % 10)
    assert compare(result, text)
    assert not compare(result, text.replace(number, mistyped))
