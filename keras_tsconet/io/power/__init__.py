"""Download daily weather from NASA POWER, and make it monthly."""

from keras_tsconet.io.power.client import PowerClient, PowerError
from keras_tsconet.io.power.download import Query, download
from keras_tsconet.io.power.places import Place, read_places, world_cities

__all__ = ["Place", "PowerClient", "PowerError", "Query", "download", "read_places", "world_cities"]
