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
workers: null # how many Hydra jobs run at once; null is one a core, or 8 on a cluster

hydra:
  output_subdir: null # a run's config is an artifact in MLflow
  job:
    name: unop
  sweep:
    dir: multirun/${now:%Y-%m-%d}/${now:%H-%M-%S-%f} # a cluster's nodes must see it
  run:
    dir: ${hydra.sweep.dir}/0
