"""Each catalogue mask's file and its example transmitter."""

from specmask.masks import list_masks, load_mask
from specmask.masks.catalogue import find_text, parse_mask
from specmask.units import parse_frequency

IDS = [entry.id for entry in list_masks()]


def mask_file(identifier):
    return parse_mask(find_text(identifier)[1], identifier)


def example_mask(identifier):
    example = mask_file(identifier).example
    return load_mask(identifier, parse_frequency(example.center), example.parameters)


def load(identifier, center, **parameters):
    return load_mask(identifier, parse_frequency(center), parameters)
