"""The usual way to pair Hydra, joblib and MLflow: each job simulates its run, and logs what a unop run logs.

It takes unop's own configs and overrides, with ``policy.alpha`` for ``alpha``. It checks nothing and reuses nothing.
"""

import os
import tempfile
from pathlib import Path

import hydra
from omegaconf import OmegaConf

from unop.paths import CONF


def opened_store():
    import mlflow

    mlflow.set_tracking_uri(f"sqlite:///{os.getcwd()}/mlflow.db")
    mlflow.set_experiment("unop")
    return mlflow


@hydra.main(config_path=str(CONF), config_name="config", version_base="1.3")
def job(config):
    import pandas as pd

    env, policy, optimizer = (hydra.utils.instantiate(config[part]) for part in ("env", "policy", "optimizer"))
    result, mlflow = env.simulate(policy, optimizer, config.seed), opened_store()
    with mlflow.start_run(), tempfile.TemporaryDirectory() as scratch:
        mlflow.log_params({"seed": config.seed, **config.env, **config.policy})
        mlflow.log_metrics(result.means())
        pd.DataFrame(result.metrics).to_parquet(Path(scratch, "units.parquet"))
        pd.DataFrame(result.curves).to_parquet(Path(scratch, "curves.parquet"))
        OmegaConf.save(config, Path(scratch, "config.yaml"))
        mlflow.log_artifacts(scratch)


if __name__ == "__main__":
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    opened_store()  # jobs that make it at the same time crash
    job()
