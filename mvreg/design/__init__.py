"""Tables in; factors coded; blocks of X and Y out."""
