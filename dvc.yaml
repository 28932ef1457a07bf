# Every output is kept in git (cache: false), so no remote is needed, and survives a failed stage
# (persist: true). The samples and MLflow's store are ignored by git, and made again on need.
# A stage depends on every module that it imports; tests/pipeline/test_dvc.py checks that.
stages:
  generate:
    foreach:
      - fourier
      - stepsize
      - nonlinear
      - eoc
      - localsearch
      - elements
      - conformity
      - convergence
      - domains
      - frontier
      - seeds
      - stepsize_seeds
      - intervals
    do:
      cmd: python -m pipeline +sweep=${item} stage=generate fresh=true output=results
      deps:
        - conf/algorithms
        - conf/domains
        - conf/laws
        - constraints.txt
        - pipeline/__init__.py
        - pipeline/__init__.pyi
        - pipeline/__main__.py
        - pipeline/command.py
        - pipeline/config
        - pipeline/execute
        - pipeline/jobs
        - pipeline/sources
        - pipeline/workspace.py
        - src/ddflux/__init__.py
        - src/ddflux/__init__.pyi
        - src/ddflux/core
        - src/ddflux/data
        - src/ddflux/domains
        - src/ddflux/equilibrium
        - src/ddflux/io/__init__.py
        - src/ddflux/io/opening.py
        - src/ddflux/laws
        - src/ddflux/mesh
        - src/ddflux/runtime
        - src/ddflux/solvers
        - src/ddflux/verification
      params:
        - conf/config.yaml:
        - conf/sweep/${item}.yaml:
      outs:
        - results/data/${item}.json: &in_git {cache: false, persist: true}

  # The next three solve, log and aggregate. They differ in the files that they write.
  paper:
    foreach:
      fourier: table1_fourier
      stepsize: table2_stepsize
      nonlinear: table3_nonlinear
      eoc: table4_eoc
    do:
      <<: &sweep
        cmd: python -m pipeline +sweep=${key} stage=solve fresh=true output=results
        deps:
          - results/data/${key}.json
          - conf/algorithms
          - conf/domains
          - conf/laws
          - constraints.txt
          - pipeline/__init__.py
          - pipeline/__init__.pyi
          - pipeline/__main__.py
          - pipeline/aggregate
          - pipeline/command.py
          - pipeline/config
          - pipeline/execute
          - pipeline/figures
          - pipeline/jobs
          - pipeline/paper
          - pipeline/sources
          - pipeline/sweep
          - pipeline/track
          - pipeline/verify
          - pipeline/workspace.py
          - src/ddflux/__init__.py
          - src/ddflux/__init__.pyi
          - src/ddflux/core
          - src/ddflux/data
          - src/ddflux/domains
          - src/ddflux/equilibrium
          - src/ddflux/io/__init__.py
          - src/ddflux/io/opening.py
          - src/ddflux/laws
          - src/ddflux/mesh
          - src/ddflux/runtime
          - src/ddflux/solvers
          - src/ddflux/verification
        params:
          - conf/config.yaml:
          - conf/sweep/${key}.yaml:
        metrics:
          - results/metrics/${key}.json: *in_git
      outs:
        - results/${item}.csv: *in_git
        - results/${item}.md: *in_git
        - results/${item}.tex: *in_git
        - results/plots/${item}: *in_git
        - results/config/${key}.yaml: *in_git
        - results/${item}_comparison.csv: *in_git
        - results/${item}_comparison.md: *in_git
        - results/${item}_comparison.tex: *in_git

  study:
    foreach:
      localsearch: localsearch
      elements: elements
      conformity: conformity
      convergence: convergence
      domains: domains
      frontier: frontier
    do:
      <<: *sweep
      outs:
        - results/${item}.csv: *in_git
        - results/${item}.md: *in_git
        - results/${item}.tex: *in_git
        - results/plots/${item}: *in_git
        - results/config/${key}.yaml: *in_git

  repeated:
    foreach:
      seeds: seeds
      stepsize_seeds: stepsize_seeds
    do:
      <<: *sweep
      outs:
        - results/${item}.csv: *in_git
        - results/${item}.md: *in_git
        - results/${item}.tex: *in_git
        - results/plots/${item}: *in_git
        - results/config/${key}.yaml: *in_git
        - results/${item}_summary.csv: *in_git

  # Only the next two go through `solve_problem`, and so only they depend on it.
  intervals:
    cmd: python -m pipeline +sweep=intervals stage=solve fresh=true output=results workers=2
    deps:
      - results/data/intervals.json
      - conf/laws
      - constraints.txt
      - pipeline/__init__.py
      - pipeline/__init__.pyi
      - pipeline/__main__.py
      - pipeline/aggregate
      - pipeline/command.py
      - pipeline/config
      - pipeline/execute
      - pipeline/figures
      - pipeline/jobs
      - pipeline/paper
      - pipeline/sources
      - pipeline/sweep
      - pipeline/track
      - pipeline/verify
      - pipeline/workspace.py
      - src/ddflux/__init__.py
      - src/ddflux/__init__.pyi
      - src/ddflux/core
      - src/ddflux/data
      - src/ddflux/diagnostics
      - src/ddflux/domains
      - src/ddflux/equilibrium
      - src/ddflux/io/__init__.py
      - src/ddflux/io/opening.py
      - src/ddflux/laws
      - src/ddflux/mesh
      - src/ddflux/problem
      - src/ddflux/runtime
      - src/ddflux/solvers
      - src/ddflux/verification
    params:
      - conf/config.yaml:
      - conf/sweep/intervals.yaml:
    metrics:
      - results/metrics/intervals.json: *in_git
    outs:
      - results/intervals.csv: *in_git
      - results/intervals.md: *in_git
      - results/intervals.tex: *in_git
      - results/intervals_summary.csv: *in_git
      - results/intervals_groups.csv: *in_git
      - results/intervals_groups.md: *in_git
      - results/intervals_groups.tex: *in_git
      - results/plots/intervals: *in_git
      - results/config/intervals.yaml: *in_git

  # Its benchmarks make their own data.
  validation:
    cmd: python -m pipeline +sweep=validation stage=solve fresh=true output=results
    deps:
      - constraints.txt
      - pipeline/__init__.py
      - pipeline/__init__.pyi
      - pipeline/__main__.py
      - pipeline/aggregate
      - pipeline/command.py
      - pipeline/config
      - pipeline/execute
      - pipeline/figures
      - pipeline/jobs
      - pipeline/paper
      - pipeline/sources
      - pipeline/sweep
      - pipeline/track
      - pipeline/verify
      - pipeline/workspace.py
      - src/ddflux/__init__.py
      - src/ddflux/__init__.pyi
      - src/ddflux/core
      - src/ddflux/data
      - src/ddflux/diagnostics
      - src/ddflux/domains
      - src/ddflux/equilibrium
      - src/ddflux/io/__init__.py
      - src/ddflux/io/opening.py
      - src/ddflux/laws
      - src/ddflux/mesh
      - src/ddflux/problem
      - src/ddflux/runtime
      - src/ddflux/solvers
      - src/ddflux/verification
    params:
      - conf/config.yaml:
      - conf/sweep/validation.yaml:
    metrics:
      - results/metrics/validation.json: *in_git
    outs:
      - results/validation.csv: *in_git
      - results/validation.md: *in_git
      - results/validation.tex: *in_git
      - results/config/validation.yaml: *in_git

  report:
    cmd: python -m pipeline stage=report output=results
    deps:
      - results/table1_fourier.csv
      - results/table2_stepsize.csv
      - results/table3_nonlinear.csv
      - results/table4_eoc.csv
      - results/localsearch.csv
      - results/elements.csv
      - results/conformity.csv
      - results/convergence.csv
      - results/domains.csv
      - results/frontier.csv
      - results/seeds.csv
      - results/stepsize_seeds.csv
      - results/intervals.csv
      - results/validation.csv
      - results/config
      - results/plots/domains
      - conf
      - constraints.txt
      - pipeline
      - src/ddflux/__init__.py
      - src/ddflux/__init__.pyi
      - src/ddflux/core
      - src/ddflux/data
      - src/ddflux/domains
      - src/ddflux/equilibrium
      - src/ddflux/io/__init__.py
      - src/ddflux/io/opening.py
      - src/ddflux/laws
      - src/ddflux/mesh
      - src/ddflux/runtime
      - src/ddflux/solvers
      - src/ddflux/verification
    outs:
      - results/README.md: *in_git
      - results/report.html: *in_git
      - results/figures: *in_git

# For `dvc params diff`. The stages depend on these folders as a whole.
params:
  - conf/algorithms
  - conf/domains
  - conf/laws

plots:
  - results/figures
  - Objective against the first step size:
      template: scatter
      x: gamma
      y: {results/table2_stepsize.csv: objective}
  - H1 error against the mesh:
      x: n
      y: {results/table4_eoc.csv: [fe_err_h1, ps_err_h1]}
  - Mesh and data refined together:
      x: n
      y: {results/convergence.csv: [objective, err_h1]}
