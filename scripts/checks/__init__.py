"""The checks behind `scripts/check`, one module each, and what they share."""
