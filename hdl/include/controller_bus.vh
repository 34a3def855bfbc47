// The numbers on rhs_controller's ports: addresses, trigger sources, refusals and alarms.
// Model: sneo_models.intan.bus.
`ifndef SNEO_CONTROLLER_BUS_VH
`define SNEO_CONTROLLER_BUS_VH

// What start-up gives the chips.
`define SNEO_CTRL_UPPER_RH1      8'h00
`define SNEO_CTRL_UPPER_RH2      8'h01
`define SNEO_CTRL_LOWER_CUTOFF   8'h02
`define SNEO_CTRL_DSP_CUTOFF     8'h03
`define SNEO_CTRL_STEP           8'h04
`define SNEO_CTRL_RECOVERY_LIMIT 8'h05
`define SNEO_CTRL_CABLE_DELAY    8'h06
`define SNEO_CTRL_TIME_LOW       8'h07
`define SNEO_CTRL_TIME_HIGH      8'h08
`define SNEO_CTRL_DC_LIMIT       8'h09
`define SNEO_CTRL_SETTLE_CUTOFF  8'h0A

// The stimulation program, then the commands.
`define SNEO_CTRL_CHANNEL          8'h10
`define SNEO_CTRL_AMPLITUDE        8'h11
`define SNEO_CTRL_WIDTH            8'h12
`define SNEO_CTRL_GAP              8'h13
`define SNEO_CTRL_COUNT            8'h14
`define SNEO_CTRL_PERIOD           8'h15
`define SNEO_CTRL_SETTLE           8'h16
`define SNEO_CTRL_RECOVERY         8'h17
`define SNEO_CTRL_MODE             8'h18
`define SNEO_CTRL_APPLY            8'h19
`define SNEO_CTRL_CLEAR_REFUSALS   8'h20
`define SNEO_CTRL_CLEAR_COMPLIANCE 8'h21
`define SNEO_CTRL_CLEAR_ALARMS     8'h22
`define SNEO_CTRL_IMPEDANCE_TEST   8'h30

// The bits of the program's mode.
`define SNEO_MODE_ANODIC_FIRST  0
`define SNEO_MODE_SHAM          1
`define SNEO_MODE_SETTLE_ALL    2
`define SNEO_MODE_SETTLE_CUTOFF 3
`define SNEO_MODE_DSP_RESET     4

// Each is a bit of `trigger` and a value of `stim_source`.
`define SNEO_TRIGGER_HOST      2'd0
`define SNEO_TRIGGER_DIGITAL   2'd1
`define SNEO_TRIGGER_UART      2'd2
`define SNEO_TRIGGER_DETECTION 2'd3

`define SNEO_REFUSAL_SETTING    0
`define SNEO_REFUSAL_CURRENT    1
`define SNEO_REFUSAL_CHARGE     2
`define SNEO_REFUSAL_RATE       3
`define SNEO_REFUSAL_SHAPE      4
`define SNEO_REFUSAL_CHANNEL    5
`define SNEO_REFUSAL_UNARMED    6
`define SNEO_REFUSAL_NO_PROGRAM 7
`define SNEO_REFUSAL_BUSY       8
`define SNEO_REFUSAL_TOO_SOON   9
`define SNEO_REFUSAL_ARM        10
`define SNEO_REFUSAL_WATCHDOG   11
`define SNEO_REFUSAL_ECHO       12

`define SNEO_ALARM_CABLE 0
`define SNEO_ALARM_DC    1

`endif
