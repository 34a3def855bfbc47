// The board's FrontPanel endpoints, the bits in them, and the addresses of its link settings.
// Model: sneo_models.board.registers.
`ifndef SNEO_BOARD_MAP_VH
`define SNEO_BOARD_MAP_VH

`define SNEO_DESIGN_ID      16'h5E0D
`define SNEO_DESIGN_VERSION 16'd1

`define SNEO_WIRE_IN_CONTROL   8'h00
`define SNEO_WIRE_IN_OPTIONS   8'h01
`define SNEO_WIRE_IN_DETAIL    8'h02
`define SNEO_WIRE_IN_CLOCK     8'h03
`define SNEO_WIRE_IN_MUTE_LOW  8'h0B
`define SNEO_WIRE_IN_MUTE_HIGH 8'h0E
`define SNEO_WIRE_IN_DETECTOR  8'h15

`define SNEO_CONTROL_RESET   0
`define SNEO_CONTROL_ACQUIRE 1
`define SNEO_CONTROL_DETECT  5

`define SNEO_OPTION_RECORD         0
`define SNEO_OPTION_INPUT_1_BLINDS 1
`define SNEO_OPTION_INPUT_2_BLINDS 2

// The clock WireIn holds Intan's multiplier over its divider.
`define SNEO_CLOCK_20_KHZ {8'd28, 8'd25}
`define SNEO_CLOCK_25_KHZ {8'd35, 8'd25}
`define SNEO_CLOCK_30_KHZ {8'd42, 8'd25}

// The TriggerIn, and its bits.
`define SNEO_COMMANDS          8'h46
`define SNEO_COMMAND_ARM       0
`define SNEO_COMMAND_DISARM    1
`define SNEO_COMMAND_HEARTBEAT 2
`define SNEO_COMMAND_STIMULATE 3

// A value of more than 16 bits has its high half at the next address.
`define SNEO_FIRST_WIRE_OUT              8'h20
`define SNEO_WIRE_OUT_RAW_WORDS          8'h20
`define SNEO_WIRE_OUT_STATE              8'h22
`define SNEO_WIRE_OUT_WAVEFORM_WORDS     8'h23
`define SNEO_WIRE_OUT_FAULTS             8'h24
`define SNEO_WIRE_OUT_UART_ERRORS        8'h25
`define SNEO_WIRE_OUT_TIME               8'h26
`define SNEO_WIRE_OUT_LOST_EVENTS        8'h28
`define SNEO_WIRE_OUT_LOST_UART_EVENTS   8'h2A
`define SNEO_WIRE_OUT_LOST_SAMPLE_FRAMES 8'h2C
`define SNEO_WIRE_OUT_LOST_RAW_FRAMES    8'h2E
`define SNEO_WIRE_OUT_STIMULUS_WORDS     8'h30
`define SNEO_WIRE_OUT_LOST_STIMULI       8'h31
`define SNEO_WIRE_OUT_TRACE_WORDS        8'h32
`define SNEO_WIRE_OUT_LOST_TRACE         8'h33
`define SNEO_WIRE_OUT_WRITES_DONE        8'h34
`define SNEO_WIRE_OUT_CHIPS              8'h35
`define SNEO_WIRE_OUT_LOST_WAVEFORMS     8'h36
`define SNEO_WIRE_OUT_REFUSALS           8'h37
`define SNEO_WIRE_OUT_REFUSED_TRIGGERS   8'h38
`define SNEO_WIRE_OUT_VETOES             8'h39
`define SNEO_WIRE_OUT_DETAIL             8'h3A
`define SNEO_WIRE_OUT_MUTE_LOW           8'h3B
`define SNEO_WIRE_OUT_MUTE_HIGH          8'h3C
`define SNEO_WIRE_OUT_EVENT_WORDS        8'h3D
`define SNEO_WIRE_OUT_IDENTITY           8'h3E
`define SNEO_WIRE_OUT_VERSION            8'h3F

`define SNEO_STATE_RUNNING       0
`define SNEO_STATE_STOPPED       1
`define SNEO_STATE_ARMED         2
`define SNEO_STATE_PROGRAM_READY 3
`define SNEO_STATE_STIMULATING   4
`define SNEO_STATE_RECORDING     5
`define SNEO_STATE_AT_25_KHZ     6
`define SNEO_STATE_AT_30_KHZ     7
`define SNEO_STATE_INPUT_1       8
`define SNEO_STATE_INPUT_2       9
`define SNEO_STATE_DETECTING     10
`define SNEO_STATE_DETECTOR_IDLE 11
`define SNEO_STATE_RULE_ON       12

`define SNEO_FAULT_ORDER            0
`define SNEO_FAULT_DETECTOR_SETTING 1
`define SNEO_FAULT_LINK_SETTING     2
`define SNEO_FAULT_SETTINGS_OVERRUN 3
`define SNEO_FAULT_PIPE_UNDERRUN    4
`define SNEO_FAULT_UNKNOWN_RATE     5
`define SNEO_FAULT_COMPLIANCE       6
`define SNEO_FAULT_CABLE            7
`define SNEO_FAULT_DC               8
`define SNEO_FAULT_BUDGET           9
`define SNEO_FAULT_STRAPS           10
`define SNEO_FAULT_SCHEDULE         11
`define SNEO_FAULT_REFERENCE        13

// What the detail WireIn makes the detail WireOut show.
`define SNEO_DETAIL_PORTS          0
`define SNEO_DETAIL_DETECTOR       1
`define SNEO_DETAIL_MAX_CURRENT_UA 2
`define SNEO_DETAIL_MAX_CHARGE_NC  3
`define SNEO_DETAIL_MAX_RATE_HZ    4
`define SNEO_DETAIL_WATCHDOG_MS    5
`define SNEO_DETAIL_TIMEFRAME_LOG2 6
`define SNEO_DETAIL_RAW_FRAMES     7
`define SNEO_DETAIL_COMPLIANCE     8  // one word per chip, from here up
`define SNEO_DETAIL_CABLE_DELAYS   16
`define SNEO_DETAIL_WAVEFORMS      17
`define SNEO_DETAIL_STRAPS         18  // under a set bit 4, which says that this design reads them
`define SNEO_DETAIL_UART_OFF       19
`define SNEO_DETAIL_IN_DELAY       48  // these four count triggers, and wrap
`define SNEO_DETAIL_IN_DEAD_TIME   49
`define SNEO_DETAIL_OUTSIDE_BLOCK  50
`define SNEO_DETAIL_GATED          51
`define SNEO_DETAIL_BUDGET_REACHED 52
`define SNEO_DETAIL_CUES           53

// What the straps read if they are not connected, and in Intan's RHS controller.
`define SNEO_STRAPS_NONE           4'd0
`define SNEO_STRAPS_RHS_CONTROLLER 4'd14

// The pipes of each direction are at consecutive addresses.
`define SNEO_PIPES_IN           3
`define SNEO_PIPES_OUT          5
`define SNEO_FIRST_PIPE_IN      8'h88
`define SNEO_PIPE_IN_DETECTOR   8'h88
`define SNEO_PIPE_IN_LINK       8'h89
`define SNEO_PIPE_IN_HEADSTAGE  8'h8A
`define SNEO_FIRST_PIPE_OUT     8'hA0
`define SNEO_PIPE_OUT_RAW       8'hA0
`define SNEO_PIPE_OUT_EVENTS    8'hA1
`define SNEO_PIPE_OUT_STIMULI   8'hA2
`define SNEO_PIPE_OUT_TRACE     8'hA3
`define SNEO_PIPE_OUT_WAVEFORMS 8'hA4

// Addresses on the link pipe, then the fields of their data.
`define SNEO_LINK_UART_DIVISOR 16'h0000
`define SNEO_LINK_UART_MODE    16'h0001
`define SNEO_LINK_TRIGGERS     16'h0002
`define SNEO_LINK_TRACE        16'h0003
`define SNEO_LINK_EVENT_RECORD 16'h0004
`define SNEO_LINK_AVERAGED     16'h0008  // one word per 16 channels, from here up
`define SNEO_LINK_RULE_DELAY   16'h0010
`define SNEO_LINK_RULE_DEAD    16'h0011
`define SNEO_LINK_RULE_VETO    16'h0012
`define SNEO_LINK_RULE_ENABLE  16'h0013
`define SNEO_LINK_RULE_BURST   16'h0014
`define SNEO_LINK_RULE_BURST_FRAMES 16'h0015
`define SNEO_LINK_RULE_SOURCES 16'h0018  // one word per 16 channels, from here up
`define SNEO_LINK_RULE_UNITS   16'h0020  // the same for unit 1, and 8 and 16 higher for 2 and 3

`define SNEO_UART_MODE_PARITY   1:0
`define SNEO_UART_MODE_FORMAT   4:2
`define SNEO_TRIGGERS_RISING    1:0
`define SNEO_TRIGGERS_FALLING   3:2
`define SNEO_TRIGGERS_UART      4
`define SNEO_RULE_VETO_CHANNELS 7:0
`define SNEO_RULE_VETO_FRAMES   15:8

`endif
