from numpy.testing import assert_allclose


def assert_same_fit(streamed, expected, rows):
    """All that a fit without rows can answer agrees with the fit in memory, to 1e-8."""
    assert list(streamed.coef().index) == list(expected.coef().index)
    assert streamed.nobs() == expected.nobs()
    rows = rows.loc[expected.hatvalues().index]
    for verb in ("coef", "vcov", "anova", "Anova", "confint", "logLik"):
        assert_allclose(
            getattr(streamed, verb)(), getattr(expected, verb)(), rtol=1e-8, atol=1e-12, err_msg=verb
        )
    assert_allclose(
        streamed.predict(rows, "confidence")["upr"], expected.predict(rows, "confidence")["upr"], rtol=1e-8
    )
