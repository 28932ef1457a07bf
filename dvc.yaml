# Every output is kept in git (cache: false), so no remote is needed, and survives a failed stage
# (persist: true). The samples and MLflow's store are ignored by git, and made again on need.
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
      - frontier
      - seeds
      - stepsize_seeds
    do:
      cmd: python -m pipeline +sweep=${item} stage=generate fresh=true
      deps:
        - conf/algorithms
        - conf/laws
        - constraints.txt
        - pipeline/config
        - pipeline/execute
        - pipeline/jobs
        - pipeline/sweep.py
        - src/ddflux/core
        - src/ddflux/laws
      params:
        - conf/config.yaml: [base]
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
        cmd: python -m pipeline +sweep=${key} stage=solve fresh=true
        deps:
          - results/data/${key}.json
          - conf/algorithms
          - conf/laws
          - constraints.txt
          - pipeline/aggregate
          - pipeline/config
          - pipeline/execute
          - pipeline/jobs
          - pipeline/paper
          - pipeline/sweep.py
          - src/ddflux/core
          - src/ddflux/data
          - src/ddflux/equilibrium
          - src/ddflux/laws
          - src/ddflux/mesh
          - src/ddflux/runtime
          - src/ddflux/solvers
          - src/ddflux/verification
        params:
          - conf/config.yaml: [base]
          - conf/sweep/${key}.yaml:
        metrics:
          - results/metrics/${key}.json: *in_git
      outs:
        - results/${item}.csv: *in_git
        - results/${item}.md: *in_git
        - results/${item}.tex: *in_git
        - results/${item}_comparison.csv: *in_git

  study:
    foreach:
      localsearch: localsearch
      elements: elements
      conformity: conformity
      convergence: convergence
      frontier: frontier
    do:
      <<: *sweep
      outs:
        - results/${item}.csv: *in_git
        - results/${item}.md: *in_git
        - results/${item}.tex: *in_git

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
        - results/${item}_summary.csv: *in_git

  report:
    cmd: python -m pipeline stage=report
    deps:
      - results/table1_fourier.csv
      - results/table2_stepsize.csv
      - results/table3_nonlinear.csv
      - results/table4_eoc.csv
      - results/localsearch.csv
      - results/elements.csv
      - results/conformity.csv
      - results/convergence.csv
      - results/frontier.csv
      - results/seeds.csv
      - results/stepsize_seeds.csv
      - conf/sweep
      - constraints.txt
      - pipeline/aggregate
      - pipeline/config
      - pipeline/paper
      - pipeline/report
      # It runs PS once more, for the history and the fields.
      - pipeline/jobs
      - src/ddflux/core
      - src/ddflux/data
      - src/ddflux/equilibrium
      - src/ddflux/laws
      - src/ddflux/mesh
      - src/ddflux/runtime
      - src/ddflux/solvers
      - src/ddflux/verification
    outs:
      - results/README.md: *in_git
      - results/report.html: *in_git
      - results/figures: *in_git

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
