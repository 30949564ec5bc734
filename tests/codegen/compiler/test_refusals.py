"""Bad input gets exit status 2, and a message with the cause and the fix."""

import json
import resource

import pytest

BOX = "domain=Box({x: (-1, 1)})"
PLANE = "Map({x: y, y: x}, domain="
CIRCLE = "domain=Box({x: (0, 1)}, periodic=[x])"
SYSTEMS = {
    f"Map({{x: a * x}}, {BOX})": "unknown symbol a",
    f"Flow({{x: cos(t)}}, {BOX})": "unknown symbol t",
    f"Map({{x: Symbol('x', real=True)}}, {BOX})": "different symbol with the name x",
    f"Map({{x: x}}, parameters={{Symbol('x', real=True): 1}}, {BOX})": "same name",
    f"Map({{x: __import__('math').sin(x)}}, {BOX})": "Use SymPy's",
    f"Map({{x: __import__('numpy').sin(x)}}, {BOX})": "Use SymPy's",
    f"Map({{x: Function('f')(x)}}, {BOX})": "undefined function f",
    f"Map({{x: besselj(0, x)}}, {BOX})": "besselj is not supported",
    f"Map({{x: I * x}}, {BOX})": "complex",
    f"Map({{x: sqrt(x - 2)}}, {BOX})": "complex",
    f"Map({{x: sign(x)}}, {BOX})": "discontinuous",
    f"Map({{x: floor(x)}}, {BOX})": "discontinuous",
    f"Map({{x: Heaviside(x)}}, {BOX})": "discontinuous",
    f"Map({{x: Piecewise((x, x < 0.3), (x + 1e-4, True))}}, {BOX})": "jumps by 0.0001 at x = 0.3",
    f"Map({{x: Mod(2 * x, 1)}}, {BOX})": "does not match a periodic coordinate",
    f"Map({{x: Mod(2 * x, 0.7)}}, {CIRCLE})": "does not match a periodic coordinate",
    f"Map({{x: 1.5 * x}}, {CIRCLE})": "not periodic in x",
    f"Flow({{x: sin(x)}}, {CIRCLE})": "not periodic in x",
    f"Flow({{x: sin(t)}}, time=t, period=3, {BOX})": "not periodic in t",
    f"Map({{x: 1 / x}}, {BOX})": "infinite at x = 0.",
    f"Map({{x: 1 / (x - 0.123456789)}}, {BOX})": "at x = 0.123456789",
    "Map({x: log(x)}, domain=Box({x: (0, 1)}))": "infinite at x = 0.",
    f"Map({{x: y, y: x}}, {BOX})": "wrong dimension",
    f"{PLANE}Ball((0, 0, 0), 1))": "wrong dimension",
    f"{PLANE}Ball((0, 0), -1))": "empty",
    "Map({x: x}, domain=Box({x: (1, 1)}))": "empty",
    "Map({x: x}, domain=Box({x: (0, oo)}))": "unbounded",
    "Map({x: x}, domain=Box({x: (0, float('inf'))}))": "unbounded",
    f"{PLANE}Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]))": "crosses itself",
    "None; del system": "does not define `system`",
    "1 / 0": "line 4:\n    system = 1 / 0\nZeroDivisionError",
    "Map(": "line 4",
}


def refused(outcome, message):
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert "Traceback" not in outcome.err


@pytest.mark.parametrize("system", SYSTEMS)
def test_systems(cli, write_system, workspace, system):
    for command in ("solve", "build", "check"):
        refused(cli(command, write_system(system)), SYSTEMS[system])
    assert not (workspace / "generated").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve henno", "Did you mean 'henon'?"),
        ("slove henon", "Did you mean 'solve'?"),
        ("solve henon --certfy", "Did you mean '--certify'?"),
        ("solve lorenz --set sigm=3", "Did you mean 'sigma'?"),
        ("solve henon --set a", "like --set a=1.3"),
        ("solve henon --set a=nan", "finite"),
        ("solve henon --quantity entropi", "Did you mean 'entropy'?"),
        ("solve henon --method subgradiant", "Did you mean 'subgradient'?"),
        ("solve henon --step konstant:1", "Did you mean 'constant'?"),
        ("solve henon --step constant:-1", "T > 0"),
        ("solve henon --step polyak:1.3", "--ball R and --interval"),
        ("solve henon --ball 1", "--method subgradient"),
        ("solve henon --quantity exponent --k 3", "0 < k ≤ 2"),
        ("solve henon --grid 100", "100x100"),
        ("solve henon --gap 0", "positive"),
        ("solve henon --degree 2.5", "whole number"),
        ("solve henon --inverse sr1", "does not apply to a map"),
        ("solve henon --resume", "--checkpoint"),
        ("solve henon --output nowhere/h.json", "Cannot write nowhere/h.json"),
        ("solve lorenz --steps 2", "applies to maps"),
        ("solve landmarks --certify", "does not apply to a geodesic"),
        ("evaluate henon", "--metric"),
        ("build", "nothing to build"),
        ("new ../up", "cannot name a system"),
        ("plot missing.json --output p.bmp", ".png, .pdf or .svg"),
        ("export missing.json", "Cannot read missing.json"),
    ],
)
def test_options(cli, command, message):
    refused(cli(*command.split()), message)


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ('{"p": [[1, 2], [2, 1]]}', "not symmetric positive definite"),
        ('{"p": [[1, 0.5], [0, 1]]}', "not symmetric positive definite"),
        ('{"p": [[1]]}', "2 × 2"),
        ('{"p": [[1, 0], [0, NaN]]}', "finite"),
        ('{"p": [[1, 0], [0, 1]], "r": "x', "truncated"),
        ('{"p": [[1, 0], [0, 1]], "r": "z"}', "Unknown state"),
        ('{"p": [[1, 0], [0, 1]], "r": "9**9**9**9"}', "Cannot read the metric's r"),
        ('{"p": [[1, 0], [0, 1]], "r": "open(\'ran\', \'w\')"}', "Cannot read the metric's r"),
    ],
)
def test_metrics(cli, workspace, metric, message):
    (workspace / "metric.json").write_text(metric)
    refused(cli("evaluate", "henon", "--metric", "metric.json"), message)
    assert not (workspace / "ran").exists()


def test_a_result_for_other_equations(cli, workspace):
    cli("solve", "lozi", "--output", "lozi.json")
    refused(cli("evaluate", "henon", "--metric", "lozi.json"), "other equations")
    refused(cli("solve", "henon", "--start", "lozi.json"), "other equations")

    result = json.loads((workspace / "lozi.json").read_text())
    result["equations"]["rule"][0] = "open('ran', 'w')"
    (workspace / "lozi.json").write_text(json.dumps(result))
    refused(cli("export", "lozi.json"), "cannot be read")
    refused(cli("plot", "lozi.json", "--output", "lozi.png"), "cannot be read")
    assert not (workspace / "ran").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve eleven", "limit is 1 to 10"),
        ("solve henon --degree 1000000000", "limit is 2,000"),
        ("solve henon --steps 33", "limit of 32"),
        ("solve henon --grid 1000000x1000000", "limit of 10^10"),
        ("evaluate henon --metric huge.json", "limit of 100 MB"),
    ],
)
def test_limits_under_a_memory_cap(python, workspace, write_system, command, message):
    write_system("Map({s: s for s in symbols('s:11')}, domain=Ball([0] * 11, 1))", "eleven")
    with open(workspace / "huge.json", "wb") as sparse:
        sparse.truncate(3 * 10**9)

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)

    refused(python("-m", "codegen", *command.split(), preexec_fn=cap), message)
