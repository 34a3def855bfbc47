"""`make lint` holds the Verilog to one connection per line."""

from sneo_verif.runner import plant
from sneo_verif.signoff import lint


def test_two_connections_on_a_line_fail_the_lint(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(lint, "builds", list)
    assert {"xem6010_top.v", "simulated_board.v"} <= {file.name for file in lint.verilog()}
    assert lint.lint_rtl()

    file = (
        plant(tmp_path, "level_mirror", ".in_clk(in_clk),\n", ".in_clk(in_clk),") / "level_mirror.v"
    )
    monkeypatch.setattr(lint, "verilog", lambda: [file])
    assert not lint.lint_rtl()
    number = file.read_text().partition(".in_clk(")[0].count("\n") + 1
    assert f"level_mirror.v:{number}: give each" in capsys.readouterr().out


def test_comments_and_hierarchical_calls_are_not_connections(tmp_path):
    (tmp_path / "a.v").write_text(".a(top.f(1) + lane[0].g(2)),  // .b(b), .c(c)\n")
    assert lint.shared_lines([tmp_path / "a.v"]) == []
