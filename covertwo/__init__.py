"""Cover Two: the back office of a clearing house."""
