"""Discrete-event simulation of software reliability, checked against exact solutions."""
