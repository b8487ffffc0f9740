from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def cases():
    return Path(__file__).parent / "cases"


@pytest.fixture(scope="session")
def made():
    """A synthetic block trial of A and B, whose `share` filled is a function of age and of B."""

    def straight(t, is_b):
        return np.clip((t - 6) / 26, 0.005, 1)

    def made(share=straight, days=range(5, 56, 5), apart=0, blocks=4, noise=0.02, seed=0):
        rng = np.random.default_rng(seed)
        levels = [range(1, blocks + 1), ["A", "B"], days]
        rows = pd.MultiIndex.from_product(levels, names=["block", "variety", "day"])
        rows = rows.to_frame(index=False)
        is_b = rows["variety"] == "B"
        t, level = rows["day"] - apart * is_b, np.repeat(rng.normal(40, 1, 2 * blocks), len(days))
        y = level * share(t, is_b) * rng.normal(1, noise, len(rows))
        return rows.drop(columns="day").assign(
            plot=rows["variety"] + rows["block"].astype(str), t=t, y=y
        )

    return made
