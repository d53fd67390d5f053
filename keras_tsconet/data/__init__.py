"""What labelled data is: its time axis, places, variables and seasons. Needs no TensorFlow."""
