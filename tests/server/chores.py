"""Functions for workers to run."""

import logging
import os
import time

import rnvrp


def pid(_desk):
    return os.getpid()


def arcs(desk, *, times):
    logging.getLogger("rnvrp.chores").warning("counting")
    return desk.network.arc_count * times


def fail(_desk, error):
    raise error


def die(_desk):
    os._exit(9)


def hang(desk):
    """Say who is stuck, and heed nothing."""
    desk.publish(os.getpid())
    time.sleep(600)


def dawdle(desk):
    """Report until stopped."""
    desk.publish(os.getpid())
    while True:
        desk.progress(rnvrp.Progress(stage="Dawdling"))
        if desk.stopping.is_set() and not desk.cancelled:
            return "stopped"
        time.sleep(0.01)
