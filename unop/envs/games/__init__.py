"""Holds the envs in which a user chooses among fixed actions, against an optimizer that predicts or commits."""
