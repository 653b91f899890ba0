"""Signed edge lists."""
