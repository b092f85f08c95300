"""Remake the synthetic samples in this folder: `python data_samples/make.py`."""

from pathlib import Path

from compare import Scene, write_experiment

if __name__ == "__main__":
    write_experiment(Path(__file__).parent, Scene(size_um=(120, 120), cells=14, frames=100), seed=0)
