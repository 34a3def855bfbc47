"""Each of the headstage bench's checkers, and each proof, against a planted fault."""

import shutil

import pytest

from sneo_tools.paths import HDL
from sneo_verif.runner import plant
from sneo_verif.signoff import formal
from sneo_verif.testbenches import run_test

IN_SIMULATION = {
    "a short CS hold": (
        ("rhs_spi_master", "CS_RISES = 8'd129", "CS_RISES = 8'd128"),
        ("start_up", "SPI timing: cs_hold"),
    ),
    "a clock pulse too many": (
        ("rhs_spi_master", "!count[7] && count[1:0] == 2'd1", "count[1:0] == 2'd1"),
        ("start_up", "SPI protocol"),
    ),
    "CALIBRATE for CLEAR": (
        ("rhs2116.vh", "8'h6A", "8'h55"),
        ("start_up", "not a command"),
    ),
    "a wrong bias": (
        ("rhs_script", "8'd0, step_bias, step_bias", "8'd0, step_bias, 4'd0"),
        ("start_up", "wrong registers"),
    ),
    "a delay at the window's edge": (
        ("rhs_identify", "chosen + {3'd0, tied[1]}", "chosen"),
        ("resets", "cable_delay"),
    ),
    "offset binary left as it is": (
        ("rhs_samples", "!offset_binary[15]", "offset_binary[15]"),
        ("resets", "sample pairs"),
    ),
    "a current step too many": (
        ("rhs_settings", "cfg_data < 16'd10", "cfg_data < 16'd17"),
        ("settings", "refusals"),
    ),
    "a stuck timestamp": (
        ("rhs_samples", "frame_time + 32'd1", "frame_time"),
        ("start_up", "replies"),
    ),
    "a first phase of the wrong sign": (
        ("stimulator", "anodic_first ^ turned", "anodic_first ^ 1'b1"),
        ("paper_protocol", "frame_positive"),
    ),
    "unequal magnitudes": (
        ("stim_words", "NO_TRIM, own_amplitude}", "NO_TRIM, own_amplitude ^ {7'd0, set[UP]}}"),
        ("paper_protocol", "current: the chips have"),
    ),
    "a stop whose last words never act": (
        ("rhs_sequencer", "OFF_ENDS = 8'd16", "OFF_ENDS = 8'd14"),
        ("start_up", "is left with"),
    ),
    "the cutoffs the wrong way round": (
        ("rhs_script", "LOWER_A, 2'd0, settle_cutoff", "LOWER_A, 2'd0, lower_cutoff"),
        ("start_up", "wrong registers"),
    ),
    "a DSP reset on every channel": (
        ("stim_words", "(own_all || slot[3:0] == own_index)", "1'b1"),
        ("settling", "DSP reset"),
    ),
    "a polarity never read back": (
        ("stim_words", "{6{!at_19}}", "{6{!at_19}} & ~6'd4"),
        ("paper_protocol", "read-back"),
    ),
    "a failed read-back that cuts nothing": (
        ("stim_words", "astray || garbled && quiet", "garbled && quiet"),
        ("read_backs", "current"),
    ),
    "a drift that does not disarm": (
        ("stimulator", "disarm || drifting", "disarm"),
        ("worn_source", "armed"),
    ),
    "a stop that does not wait": (
        ("rhs_sequencer", "frame_ends && quiet", "frame_ends"),
        ("interrupted_by_stop", "balance"),
    ),
    "an off that is sent only once": (
        ("stim_words", "astray || garbled && quiet", "1'b0"),
        ("loose_connector", "left on"),
    ),
    "a garbled word ignored": (
        ("stimulator", "!garbled && ", ""),
        ("glitches", "refusals"),
    ),
    "a step never read back": (
        ("rhs_script", "assign checked = place >= 8'd104", "assign checked = place >= 8'd128"),
        ("glitches", "refusals"),
    ),
    "no blanking window": (
        ("stimulator", "<= pulsing || settling", "<= settling"),
        ("paper_protocol", "frame_stim"),
    ),
    "a muddled log": (
        (
            "rhs_controller",
            ".amplitude(stim_amplitude),\n        .width(stim_width)",
            ".width(stim_amplitude),\n        .amplitude(stim_width)",
        ),
        ("paper_protocol", "logged pulses"),
    ),
    "a charge limit one step late": (
        ("stim_limits", "charge > most_charge", "charge > most_charge + width"),
        ("limits", "refusals"),
    ),
    "compliance flags that do not stay": (
        ("rhs_samples", "{16{!clear_compliance}}", "16'd0"),
        ("every_target", "compliance"),
    ),
}

IN_PROOFS = {
    "SCLK falls late": ("spi_timing", "rhs_spi_master", "== 2'd3", "== 2'd0"),
    "a limit missed": ("stim_limits", "stim_limits", "* 30000", "* 31000"),
    "a watchdog that sleeps": ("stim_watchdog", "stim_arming", "25 * WATCH", "26 * WATCH"),
    "no need to arm": ("stimulation", "stim_engine", "= armed && program_ready", "= program_ready"),
    "a program changed in mid-pulse": (
        "stimulation",
        "stim_engine",
        "waiting && state == READY",
        "waiting",
    ),
    "a stop that leaves a settle on": ("stimulation", "rhs_sequencer", "8'd16, S", "8'd14, S"),
    "a pulse before its read-back": (
        "stimulation",
        "stim_words",
        " && unread[UP:DOWN] == 2'b00",
        "",
    ),
    "a polarity left waiting": ("stimulation", "stim_words", "!held[ON], 2'b10", "1'b1, 2'b10"),
    "a 12-bit period": ("stimulation", "stim_engine", "[15:0] until_next", "[11:0] until_next"),
    "a period cut as it loads": ("stimulation", "stim_engine", "<= period;", "<= period[14:0];"),
    "a 15-bit count": ("stimulation", "stim_engine", "[15:0] remaining", "[14:0] remaining"),
    "a 31-bit frame time": (
        "stimulation",
        "rhs_samples",
        "frame_time + 32'd1",
        "frame_time[30:0] + 32'd1",
    ),
    "a limit not passed down": ("stimulation", "rhs_controller", "(MAX_CHARGE_NC)", "(40)"),
    "a 9-bit pulse length": ("stim_limits", "stim_limits", "[9:0]  length", "[8:0]  length"),
    "a 15-bit charge": ("stim_limits", "stim_limits", "[15:0] charge", "[14:0] charge"),
    "a 16-bit watchdog": ("stim_watchdog", "stim_arming", "left - 1'b1", "left[15:0] - 1'b1"),
}
TASKS = {
    "spi_timing": "prove",
    "stim_limits": "prove",
    "stim_watchdog": "longest",
    "stimulation": "one_port",
}
SLOW = {
    "a drift that does not disarm",
    "a DSP reset on every channel",
    "a stop that leaves a settle on",
    "a pulse before its read-back",
    "a polarity left waiting",
}


def marked(faults):
    return [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in faults]


@pytest.mark.parametrize("name", marked(IN_SIMULATION))
def test_the_bench_catches(name, tmp_path):
    fault, (test, words) = IN_SIMULATION[name]
    overlay = plant(tmp_path, *fault)
    result = run_test(f"headstage.{test}", tmp_path, config="one_port", overlay=overlay)
    assert not result.passed
    assert words in result.message


@pytest.mark.parametrize("name", marked(IN_PROOFS))
def test_a_proof_catches(name, tmp_path):
    proof, module, old, new = IN_PROOFS[name]
    proofs = shutil.copytree(formal.PROOFS, tmp_path / "verif" / "formal")
    rtl = shutil.copytree(HDL, tmp_path / "hdl") / "intan"
    shutil.copy(plant(tmp_path, module, old, new) / f"{module}.v", rtl)
    verdict = formal.run(formal.Task(proofs / f"{proof}.sby", TASKS[proof], "prove", 0), tmp_path)
    assert not verdict.passed
    assert "failed assertion" in verdict.log.read_text()
