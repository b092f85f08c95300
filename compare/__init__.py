"""Tables to verdict: the classifier, the virtual microscope, statistics, fits, reports and the commands.

Names are imported when first used, so that `sporo --help` need not load numba and matplotlib.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "settings": ["Settings"],
        "parallel": ["Workers"],
        "patterns.classifier": ["Classification", "classify"],
        "verdict.assay": ["Experiment"],
        "verdict.comparison": ["Comparison", "compare_with_model"],
        "inference.fitting": ["Fit", "fit"],
        "inference.designing": ["Design", "design"],
        "rods.sweeping": ["Sweep", "sweep"],
        "microscope.scene": ["Dirt", "Optics", "Scene"],
        "microscope.experiment": ["SyntheticExperiment"],
        "microscope.files": ["write_experiment"],
        "results": ["Job"],
        "commands.measuring": ["run_curvature", "run_export", "run_import", "run_pillars", "run_tracking"],
        "commands.comparing": ["run_classification", "run_comparison"],
        "commands.whole_run": ["run_demo", "run_movie"],
        "commands.modelling": ["run_paper", "run_simulation", "run_sweep"],
        "commands.inferring": ["run_design", "run_fit"],
        "study.running": ["Study", "run_study"],
        "study.sheet": ["draft_sheet"],
    },
)
