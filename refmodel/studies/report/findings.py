"""What the tables cannot say: a search's verdict, floors and their causes, and what to try next."""

from collections.abc import Iterator

from refmodel.studies.quantisation.results import Results
from refmodel.studies.quantisation.trials import Goal
from refmodel.studies.report import prose

CLEAR_GAIN_DB = 0.1  # more than rounding down usually gives


def findings(results: Results) -> list[str]:
    """A paragraph for each. Of a search's designs, only the winner and the given one get theirs."""
    designs, lines = results["designs"], [*_best(results)]
    if search := results["search"]:
        winner = search["winner"]["settings"] if search["winner"] else {}
        designs = [each for each in designs if each["settings"] in (winner, {})]
        designs = designs[-1:] if search["winner_is_given"] else designs
        lines = [_verdict(results), *_undecided(results)]
        if (
            search["posterior_is_sign"]
            and not search["winner_is_given"]
            and winner.get("format.posterior") == 2
        ):
            lines.append(
                "This decoder reads only the posterior's sign, so 2 bits do. "
                "For soft output, add --sweep format.posterior=8."
            )
    for each in designs:
        name = prose.label(each["settings"])
        if each["floor"]:
            lines.append(f"{name}: {_floor(each, results)}")
        elif each["loss_db"] is None:
            lines.append(f"{name}: was not seen to fall clearly through {prose.target(results)}.")
        if not each["precise"]:
            lines.append(f"{name}: the interval is wide: the curve is flat, or frames ran out.")
    return [*lines, *_weak_reference(results)]


def _best(results: Results) -> Iterator[str]:
    """Of a sweep, on one code or one family."""
    best = [each for each in results["designs"] if each["best_trade_off"]]
    if not best or len(prose.yardsticks(results)) > max(len(best[0]["modes"]), 1):
        return
    ends = min(best, key=lambda each: each["gap_db"]), min(best, key=lambda each: each["cost"])
    words = "The strongest design", "The cheapest that reaches the target"
    for what, each in list(zip(words, ends, strict=True))[: min(len(best), 2)]:
        name = f"{what}, {prose.label(each['settings'])}," if len(results["designs"]) > 1 else "It"
        yield (
            f"{name} needs {_needs(each)} and has {each['cost']:,} {prose.cost_name(results)}. "
            f"Against float sum-product it {_change(each, 'gap_db')}."
        )


def _needs(design: Results) -> str:
    where = " on the code where its gap is greatest" * bool(design["modes"])
    return f"{prose.needed(design)} dB{where}"


def about_winner(results: Results) -> list[str]:
    """What must stay with the winning design when it leaves the report."""
    settings = results["search"]["winner"]["settings"]
    floored = (d for d in results["designs"] if d["settings"] == settings and d["floor"])
    return [_verdict(results), *(f"It {_floor(each, results)}" for each in floored)]


def _floor(design: Results, results: Results) -> str:
    floor, target, advice = design["floor"], prose.target(results), ""
    level = f"{prose.rate(floor)} at {floor['ebn0']:g} dB"
    if design["loss_db"] is None:
        text = f"has a floor above {target}; its codeword error rate is still {level}."
    else:
        text = f"has a floor in codeword errors, near {level}."
        if results["count"] == "frame" and floor["rate"] > results["target_fer"]:
            advice = (
                " That floor is above the target, which counts only wrong information bits. "
                "If every bit must be right, add --count codeword."
            )
    remedy = "float" if floor["stage"] == "none" else floor["stage"]
    return (
        f"{text} Likely cause: {floor['cause']}. With {prose.REMEDIES[remedy]}, "
        f"{floor['rescued'][remedy]} of {floor['retried']} failing frames decode.{advice}"
    )


def _change(entry: Results, key: str = "loss_db") -> str:
    """A loss in a sentence, where a negative one is a gain."""
    value, (low, high) = entry[key], entry[f"{key}_interval"]
    if value < 0:
        return f"gains {-value:.3f} dB ({-high:.3f} to {-low:.3f})"
    return f"loses {value:.3f} dB ({low:.3f} to {high:.3f})"


def _verdict(results: Results) -> str:
    search = results["search"]
    against = "sum-product" if prose.has_sum_product(results) else "the given design"
    budget = f"within {search['budget_db']:g} dB of {against} in float"
    if results["max_floor"]:
        budget += f", and with a floor of at most {results['max_floor']:g}"
    if not (winner := search["winner"]):
        return f"No design was confirmed {budget}. Try a larger budget, or another rule."
    design = next(each for each in results["designs"] if each["winner"])
    if search["winner_is_given"]:
        doubt = " Its interval crosses the budget." * (winner["verdict"] == "undecided")
        return (
            f"Nothing cheaper or better than the given design was confirmed {budget}, so it wins, "
            f"with {winner['cost']:,} {prose.cost_name(results)}. It needs {_needs(design)}, and "
            f"against that float model it {_change(winner)}.{doubt}"
        )
    unit = "bits" if results["cost_name"] == "memory_bits" else prose.cost_name(results)
    return (
        f"Fewest {unit} {budget}: {prose.label(winner['settings'])}, "
        f"with {winner['cost']:,} {unit} "
        f"where the given design has {results['designs'][-1]['cost']:,}. "
        f"It needs {_needs(design)}. Against that float model it {_change(winner)} on fresh noise, "
        "which is the figure that the budget is judged by."
    )


def _undecided(results: Results) -> Iterator[str]:
    """Cheaper designs that may be within the budget, by either of their two measurements."""
    search = results["search"]
    measured: dict[str, list[tuple[Results, str, str]]] = {}
    for entries, key, noise in (
        (results["designs"], "gap_db", "the search's noise"),
        (search["tried"], "loss_db", "fresh noise"),
    ):
        for each in entries:
            if each[key] is not None:
                measured.setdefault(prose.label(each["settings"]), []).append((each, key, noise))
    for name, figures in measured.items():
        if close := [each[key] for each, key, _ in figures if prose.undecided(search, each, key)]:
            said = " and ".join(f"{_change(each, key)} on {noise}" for each, key, noise in figures)
            who = f"{name}, with {figures[0][0]['cost']:,} {prose.cost_name(results)},"
            if any(each[f"{key}_interval"][0] > search["budget_db"] for each, key, _ in figures):
                yield f"{who} is over the budget by one of its intervals: it {said}."
            else:
                yield (
                    f"{who} is undecided: it {said}. An estimate is within the budget, "
                    f"but its interval crosses it. {_how_to_settle(results, close[0])}"
                )


def _how_to_settle(results: Results, loss: float) -> str:
    if results["precision_db"] > Goal(results["target_fer"], precision=0).margin(loss):
        return f"A --precision below {results['precision_db']:g} may settle it."
    return "A slightly larger --budget may admit it."


def _weak_reference(results: Results) -> Iterator[str]:
    intervals = filter(None, (each["gap_db_interval"] for each in results["designs"]))
    if not prose.has_sum_product(results) and any(high < -CLEAR_GAIN_DB for _, high in intervals):
        yield (
            "A design here clearly beats the given float model, so that model is a weak reference. "
            "Add --sum-product to measure against float sum-product."
        )
