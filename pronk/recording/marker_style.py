"""The colours and sizes that the console and the Foxglove markers share. Colours are 0xRRGGBB."""

FOOT_COLOURS = (0xE0642B, 0xE3B018, 0x12A37C, 0x2F8FDB)
PLANNED_FORCE_COLOUR = 0x9B5DE5
SENSED_CONTACT_COLOUR = 0xE5484D
ROUTE_COLOUR = 0x4C7DF0

# These lengths are in standing heights.
WEIGHT_ARROW_LENGTH = 1.5  # for a force equal to the robot's weight
FOOTSTEP_RADIUS = 0.075
