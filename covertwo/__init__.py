"""Cover Two: the back office of a clearing house."""

from clearing.moved import keep_old_paths

keep_old_paths()
