"""The hour that comes twice when summer time ends."""

import numpy as np
import pandas as pd

from keras_tsconet.data.timeaxis import Step

CLOCKS_WENT_BACK = (
    "This is the hour that is repeated when the clocks go back from daylight saving time. Write the times in UTC, or "
    "with their offset, as in 02:00+02:00 and 02:00+01:00."
)


def is_repeated_hour(time: object, step: Step) -> bool:
    """Whether a time falls in the night of an autumn weekend, north or south, in a series of hours or less."""
    if not isinstance(time, np.datetime64) or step.unit != "second" or step.count > 3600:
        return False
    stamp = pd.Timestamp(time) + pd.Timedelta(hours=1)  # some countries go back from midnight to 23:00
    return stamp.month in (2, 3, 4, 9, 10, 11) and stamp.dayofweek >= 4 and stamp.hour <= 4
