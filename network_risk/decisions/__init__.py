"""What to fix first: annual risk, ranking, what to survey, sensitivity, comparison and retrofit plans.

`curve_events` turns a hazard curve's maps into events with annual rates, and `integral` adds up their losses.
Everything else here calls that one integral: `annual` as it is, `survey` with disturbed bridges, and
`retrofit` with strengthened ones.
"""

from network_risk.decisions._settings import RetrofitSettings, SensitivitySettings, SurveySettings
from network_risk.decisions.hazard_curves import annual_loss

__all__ = ["RetrofitSettings", "SensitivitySettings", "SurveySettings", "annual_loss"]
