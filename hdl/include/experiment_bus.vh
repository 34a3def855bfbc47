// The addresses that experiment_control takes from the headstage pipe, and the fields of their data.
// Model: sneo_models.board.experiment.
`ifndef SNEO_EXPERIMENT_BUS_VH
`define SNEO_EXPERIMENT_BUS_VH

// The dose budget. Nothing changes until BUDGET_APPLY.
`define SNEO_EXP_BUDGET_PULSES      16'h0038
`define SNEO_EXP_BUDGET_WINDOW_LOW  16'h0039
`define SNEO_EXP_BUDGET_WINDOW_HIGH 16'h003A
`define SNEO_EXP_BUDGET_TOTAL_LOW   16'h003B
`define SNEO_EXP_BUDGET_TOTAL_HIGH  16'h003C
`define SNEO_EXP_BUDGET_APPLY       16'h003D
`define SNEO_EXP_CLEAR_REACHED      16'h003E

// Which of the rule's triggers are shams.
`define SNEO_EXP_SHAM_CHANCE 16'h0040
`define SNEO_EXP_SEED_LOW    16'h0041
`define SNEO_EXP_SEED_HIGH   16'h0042

// The schedule. CUE has bits 23:16 of the frame in its low byte, and an action in its high byte.
`define SNEO_EXP_CUE_FRAME      16'h0044
`define SNEO_EXP_CUE            16'h0045
`define SNEO_EXP_CLEAR_SCHEDULE 16'h0046

// The bits of an action. Without PULSE it begins a block.
`define SNEO_ACTION_PULSE  0
`define SNEO_ACTION_SHAM   1
`define SNEO_ACTION_CLOSED 2
`define SNEO_ACTION_GATE_1 3
`define SNEO_ACTION_GATE_2 4

// Which limit of the budget was reached.
`define SNEO_REACHED_WINDOW 0
`define SNEO_REACHED_TOTAL  1

`endif
