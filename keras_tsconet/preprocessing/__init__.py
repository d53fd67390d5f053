"""From a labelled Dataset to arrays: layout, calendar, split, climatology and neighbourhoods. No TensorFlow."""
