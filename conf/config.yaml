defaults:
  - _self_
  - hydra/unop
  - alpha: default
  - seed: paper
  - policy: unop
  - optimizer: ucb # before env, so that an env can choose its own default
  - env: pricing

experiment: ${oc.env:MLFLOW_EXPERIMENT_NAME,unop} # the MLflow experiment
rerun: false # compute a run again even if it is stored
reuse: false # keep a stored run of your own code, unless it is known to be outdated
data_dir: null # the public data sets; null is $UNOP_DATA, else a user cache folder
workers: null # Hydra jobs that share a sweep's runs; null is one a core, or 8 on a cluster

hydra:
  output_subdir: null
  job:
    name: unop
  sweep:
    dir: multirun # scratch space of a running sweep; a cluster's nodes must see it
