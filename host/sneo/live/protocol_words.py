"""A protocol in words: its summary, what to warn of, and what each count of triggers means."""

from sneo.formats.conditions import Condition
from sneo.formats.protocol import Protocol
from sneo.live.rig import Rig
from sneo_models.board.settings import ClosedLoop

COUNTER_WORDS = {
    "refused_triggers": (
        "refused",
        "Triggers that came while the board was disarmed, during a pulse or train, or sooner than "
        "the rate limit allows. The rule and the schedule go on triggering while disarmed.",
    ),
    "in_delay": ("in a delay", "Triggers that came while an earlier one waited out its delay."),
    "in_dead_time": ("in a dead time", "Triggers that came in the dead time of an earlier one."),
    "vetoes": ("vetoed", "Triggers that were dropped because too many channels fired together."),
    "outside_block": (
        "outside a block",
        "Triggers and requests that came while no closed-loop block was under way.",
    ),
    "gated": ("gated", "Triggers and scheduled stimuli that came while the gate's input was low."),
    "uart_errors": ("UART errors", "Bad characters and abandoned commands on the UART's input."),
}
"""Each one's label, and a sentence."""
_MOST_BLOCKS_NAMED = 6


def describe(protocol: Protocol, rig: Rig) -> str:
    program, rule, triggers = protocol.program, protocol.rule, protocol.triggers
    train = f", {program.count} pulses {program.period_ms:g} ms apart" * (program.count > 1)
    causes = [_rule(rule, rig)] if rule else []
    causes += [f"input {line} rising" for line in triggers.rising]
    causes += [f"input {line} falling" for line in triggers.falling]
    causes += ["the UART"] * triggers.uart
    causes += [_condition(protocol.schedule)] if protocol.schedule else []
    parts = [
        f"{'sham, ' * program.sham}{program.amplitude_ua:g} µA × {program.phase_us:g} µs "
        f"on {rig.listed([program.channel])}{train}"
    ]
    if causes:
        parts.append(f"triggered by {' or '.join(causes)}")
    elif not protocol.fires_by_itself:
        parts.append("on request only")
    if protocol.gate:
        parts.append(f"while input {protocol.gate} is high")
    sentences = [", ".join(parts)]
    if blocks := protocol.blocks:
        named = [
            f"{block.name} ({_condition(block)}{', sham' * block.sham}"
            + f", gated by input {block.gate}" * bool(block.gate)
            + f", {block.seconds:g} s)"
            for block in blocks[:_MOST_BLOCKS_NAMED]
        ]
        more = len(blocks) - len(named)
        sentences.append(f"blocks: {', '.join(named)}" + f" and {more} more" * bool(more))
    if budget := protocol.budget:
        total = f", and {budget.total:,} in the run" if budget.total else ""
        sentences.append(f"budget: {budget.pulses:,} in {budget.window_s:g} s{total}")
    return "; ".join(sentences)


def warnings(protocol: Protocol) -> list[str]:
    found = []
    if not protocol.budget:
        found.append(
            "this protocol has no dose budget, so only the rate limit bounds its pulses; "
            'make it version 2, and give it a "budget"'
        )
    if not protocol.program.settle_ms:
        found.append(
            "this protocol has no amplifier settling, so each artefact will last longer; "
            + ('give "settle_ms"' if protocol.budget else "version 2 settles by default")
        )
    if protocol.rule and protocol.blocks and all(b.mode != "closed_loop" for b in protocol.blocks):
        found.append('the rule will trigger nothing, since no block has the mode "closed_loop"')
    for at, block in enumerate(protocol.blocks):
        if block.mode == "yoked" and not block.log:
            earlier = protocol.blocks[protocol.yoked_to(at)]
            if earlier.mode == "rest":
                found.append(f"the block {block.name!r} is yoked to a rest, so it gives nothing")
            elif block.seconds < earlier.seconds:
                found.append(
                    f"the block {block.name!r} is shorter than {earlier.name!r}, so it leaves out "
                    f"the stimuli of the last {earlier.seconds - block.seconds:g} s"
                )
    return found


def _rule(rule: ClosedLoop, rig: Rig) -> str:
    sources = [rig.listed(rule.sources)] if rule.sources else []
    sources += [f"{rig.listed([channel])} unit {unit}" for channel, unit in rule.units]
    burst = f"{rule.burst_spikes} spikes within {rule.burst_ms:g} ms"
    shams = f" (delivered with probability {rule.probability:g})" * (rule.probability < 1)
    return f"{burst if rule.burst_spikes > 1 else 'spikes'} on {', '.join(sources)}{shams}"


def _condition(condition: Condition) -> str:
    if condition.rate_hz:
        kind = "Poisson" if condition.mode == "poisson" else "periodic"
        return f"a {kind} schedule at {condition.rate_hz:g} Hz"
    if condition.mode == "yoked":
        where = [condition.block] if condition.block else []
        where += [f"run {condition.run} of {condition.log.name}"] if condition.log else []
        return f"the stimulus times of {' in '.join(where)}"
    return condition.mode.replace("_", " ")
