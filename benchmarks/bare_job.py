"""The usual way to pair Hydra, joblib and MLflow: each job opens a run and logs what a unop run logs.

It simulates nothing. The store and its experiment must exist, since jobs that make them at the same time crash.
"""

import os
import tempfile
from pathlib import Path

import hydra
from omegaconf import OmegaConf

METRICS = 13


@hydra.main(config_path=None, config_name="bare", version_base="1.3")
def job(config):
    import mlflow
    import numpy as np
    import pandas as pd
    from mlflow.entities import Metric

    mlflow.set_tracking_uri(f"sqlite:///{os.getcwd()}/mlruns/mlflow.db")
    mlflow.set_experiment("unop")
    tags = {f"tag{index}": "0" * 32 for index in range(9)}
    with mlflow.start_run(tags=tags) as run, tempfile.TemporaryDirectory() as scratch:
        mlflow.log_params({"seed": config.seed, **config.env})
        mlflow.log_metrics({f"metric{index}": 0.5 for index in range(METRICS)})
        points = [Metric(f"curve{curve}", 0.5, 0, step) for curve in range(3) for step in range(20)]
        mlflow.MlflowClient().log_batch(run.info.run_id, points)
        for name, rows in (("units", 24), ("curves", 20)):
            table = pd.DataFrame(np.random.default_rng(0).random((rows, METRICS)))
            table.rename(columns=str).to_parquet(Path(scratch, f"{name}.parquet"))
        OmegaConf.save(config, Path(scratch, "config.yaml"))
        mlflow.log_artifacts(scratch)


if __name__ == "__main__":
    settings = {"seed": 0, "env": {f"key{index}": index for index in range(22)}}
    hydra.core.config_store.ConfigStore.instance().store("bare", settings)
    job()
