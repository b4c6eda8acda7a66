"""The functions that only a page can call. Importing a module below adds its own to the table."""

from mvreg.replaying.functions import (  # noqa: F401
    applying,
    broom,
    control,
    describing,
    dplyr,
    frames,
    grouping,
    loading,
    merging,
    model_packages,
    models,
    output,
    random,
    readers,
    recoding,
    selecting,
    tibbles,
    tidyr,
    workspace,
)
from mvreg.replaying.pictures import graphics  # noqa: F401
