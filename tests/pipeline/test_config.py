import re
import subprocess
import sys
from pathlib import Path

import pytest

from ddflux import InputError
from pipeline.config.arguments import parse_arguments
from pipeline.config.plan import make_plan

SWEEPS = ["fourier", "stepsize", "nonlinear", "eoc", "localsearch", "elements", "conformity"]
SWEEPS += ["convergence", "frontier", "seeds", "stepsize_seeds", "domains"]


def plan(*arguments):
    request = parse_arguments(list(arguments))
    return make_plan(request.sweeps[0], request)


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("noise=-0.1", "noise is -0.1, but must be a number from 0"),
        ("noise=nan", "noise is nan"),
        ("noise=[0.1,loud]", "noise is 'loud'"),
        ("algorithm=DR3", "unknown algorithm 'DR3'. The choices are: "),
        ("samples=0", "samples is 0, but must be a whole number from 1"),
        ("samples=100,000", "thousands"),
        ("samples=10,500", "samples=10500, and a list in brackets, as in 'samples=[10,500]'"),
        ("samples=[5000,100,000]", "thousands"),
        ("n=1,000", "thousands"),
        ("algorithms.DR1.patience=1,500", "thousands"),
        ("algorithms.PS.cut=0,8", "decimal"),
        ("noise=0,1", "decimal"),
        ("algorithm=glob(*)", "takes no pattern"),
        ("domain=circle", "The choices are: cube, lshape, square"),
        ("sampling=sobol", "The choices are: independent, stratified"),
        ("algorithms.PS.cut=[0.5,7]", "algorithms.PS: cut is 7"),
        ("algorithms.LS.candidate=3", "Did you mean 'candidates'?"),
        ("gamma=interval(2,1)", "LOW below HIGH"),
        ("gamma=interval(-1,1)", "must be a number above 0"),
        ("algorithms.PS.cut=interval(0.5,2)", "algorithms.PS: cut is"),
        ("algorithms.DR1.patience=interval(1.5,9)", "whole ends"),
        ("seed=interval(1,9)", "cannot be searched"),
        ("trials=5", "needs an axis to search"),
        ("boundaries.left.value=1", "write set.boundaries.left.value"),
        ("set.source=1", "+sweep=problem"),
        ("reference=nowhere", "not a folder"),
        ("--config-dir=nowhere", "not a folder"),
        ("n=2.5", "n is 2.5"),
        ("n=true", "n is True"),
        ("n=[]", "empty list"),
        ("n=null", "n is None"),
        ("n=[50,", "cannot be read"),
        ("n=", "not KEY=VALUE"),
        ("n=[[1,2],3]", "n is [1, 2]"),
        ("seed=-1", "seed is -1"),
        ("seed=range(0,1000000000)", "over 10,000 values"),
        ("seed=range(0,1000)", "the limit is 100,000"),
        ("gamma=0", "gamma is 0, but must be a number above 0"),
        ("outliers=2", "outliers is 2"),
        ("element=RT7", "must be one of RT0xP1"),
        ("law=furier", "unknown law 'furier'. Did you mean 'fourier'? The choices are: "),
        ("nosie=0.1", "Did you mean 'noise'?"),
        ("+colour=red", "unknown key 'colour'. The choices are: n, samples"),
        ("workers=0", "workers is 0"),
        ("workers=many", "workers"),
        ("workers=1,2", "takes one value"),
        ("fresh=perhaps", "true or false"),
        ("stage=plot", "The choices are: all, generate"),
        ("algorithms.PS.gama=1", "algorithms.PS: unknown key 'gama'. Did you mean 'gamma'?"),
        ("algorithms.PS.cut=deep", "algorithms.PS: cut is 'deep', but must be a number"),
        ("algorithms.DR1.patience=0", "algorithms.DR1: patience is 0"),
        ("algorithms.PS.solver=os.system", "algorithms.PS: unknown solver 'os.system'"),
        ("algorithms.PS=3", "group of keys"),
        ("cluster.cores=2", "+cluster=slurm"),
        ("sweep.table=../elsewhere", "letters, digits"),
        ("--frobnicate", "The choices are: -h"),
    ],
)
def test_a_wrong_value_is_refused_before_any_work(bare, argument, message):
    with pytest.raises(InputError, match=re.escape(message)):
        bare.run("+sweep=nonlinear", argument)
    assert list(bare.path.iterdir()) == []


def test_a_refusal_is_a_message_and_status_2(bare):
    process = bare.start("+sweep=nonlinaer")
    assert process.wait() == 2
    assert "Did you mean 'nonlinear'?" in process.output()
    assert "Traceback" not in process.output()


def test_a_plan_needs_none_of_the_slow_imports(bare):
    code = (
        "import sys; from pipeline.command import make_plan; make_plan('frontier', []); "
        "print(*{'dask', 'matplotlib', 'mlflow', 'pandas', 'sklearn'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


def test_other_wrong_commands(bare):
    Path("taken").touch()
    for arguments, message in [
        ([], "Choose a sweep"),
        (["+sweep=fourier", "output=taken/inside"], "taken is not a folder"),
        (["+sweep=fourier", "algorithm=PG", "gamma=1.2"], "none of these algorithms"),
        (["+sweep=fourier", "n=4", "n=5"], "given twice"),
        (["+sweep=conformity", "n=5"], "no axis n"),
        (["+sweep=nonlinear", "n=10000", "element=RT1xP2"], "GB of memory"),
        (["+sweep=fourier", "domain=cube", "n=2", "element=RT0xQ1"], "needs a first-order quad"),
        (["+sweep=fourier", "domain=cube", "n=2000"], "GB of memory"),
        (["+sweep=fourier", "+cluster=slurm", "cluster.memory=8000"], "such as 8000MB"),
        (["+sweep=problem"], "Name the problem file"),
        (["+sweep=problem", "problem=a.yaml", "n=4"], "no axis n"),
        (["stage=report"], "holds no table"),
    ]:
        with pytest.raises(InputError, match=message):
            bare.run(*arguments)


@pytest.mark.parametrize(
    "spelling",
    [
        ["+sweep=nonlinear", "n=[50, 100]", "algorithm=[ps,Ps]", "samples=1e4"],
        ["-m", "sweep=NonLinear", "N=50,100", "+algorithm=PS", "samples=10_000"],
        ["+sweep=nonlinear", "n=range(50,150,50)", "algorithm='PS'", "samples=[10000]"],
        ["+sweep=nonlinear", "n=[50,100]", "algorithm=PS", "samples=10000", "element=rt0×p1"],
    ],
)
def test_spellings_of_one_grid(bare, spelling):
    expected = plan("+sweep=nonlinear", "n=[50,100]", "algorithm=PS", "samples=10000").jobs
    assert len(expected) == 8
    assert plan(*spelling).jobs == expected


def test_lists_with_commas_that_cannot_be_one_number(bare):
    for spelling in (["samples=5000,10000"], ["-m", "samples=500,900"], ["samples=[10,500]"]):
        assert len(plan("+sweep=fourier", "algorithm=PS", *spelling).jobs) == 2
    assert len(plan("+sweep=fourier", "algorithm=PS", "samples=100,200,400").jobs) == 3
    gammas = [job.axes()["gamma"] for job in plan("+sweep=eoc", "gamma=range(0.1,0.35,0.1)").jobs]
    assert set(gammas) == {None, 0.1, 0.2, 0.3}


@pytest.mark.parametrize("walltime", ["12:00:00", "30:00", "1-12:00:00", "90"])
def test_a_walltime_needs_no_quotes(bare, walltime):
    Path("conf/cluster").mkdir(parents=True)
    Path("conf/cluster/lab.yaml").write_text(f"walltime: {walltime}\n")
    for arguments in (["+cluster=lab"], ["+cluster=slurm", f"cluster.walltime={walltime}"]):
        assert plan("+sweep=fourier", *arguments).config.cluster.walltime == walltime


def test_only_a_sweep_as_it_stands_goes_to_results(bare):
    for harmless in ("workers=2", "fresh=true", "n=[50,100,200]", "seed=0"):
        assert plan("+sweep=nonlinear", harmless).output() == Path("results")
    for change in ("n=50", "seed=1", "algorithms.DR1.patience=5", "base.law=fourier"):
        assert plan("+sweep=nonlinear", change).output().parent == Path("outputs")
    assert plan("+sweep=nonlinear").output(may_replace=False).parent == Path("outputs")
    odd = "my tables/é, (1) ${x}"
    assert plan("+sweep=nonlinear", f"output={odd}").output() == Path(odd)


def test_a_changed_sweep_keeps_the_folder_that_the_last_release_gave_it(bare):
    changed = plan("+sweep=fourier", "n=[2,4]", "samples=81", "algorithm=[PS,DR2]")
    assert changed.output() == Path("outputs/fourier-af6313e5")


def test_the_frontier_has_auto_wherever_it_has_manifold(bare):
    jobs = plan("+sweep=frontier").jobs
    auto, manifold = (
        [(job.setup, job.data) for job in jobs if job.algorithm.name == name]
        for name in ("auto", "manifold")
    )
    assert auto == manifold != []


def test_the_sweeps_have_the_papers_jobs(bare):
    sizes = {name: len(plan(f"+sweep={name}").jobs) for name in SWEEPS}
    assert [sizes[name] for name in ("fourier", "stepsize", "nonlinear", "eoc")] == [6, 30, 192, 9]
    samples = [job.data.samples for job in plan("+sweep=convergence").jobs]
    assert samples == [2500 * 4**step for step in range(5)]
