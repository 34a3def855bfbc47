// The layout of everything that leaves the board. A USB record is read from its bit 0 up, and bits
// that are not listed are zero. Model: sneo_models.board's records, frames, waveforms and packets.
`ifndef SNEO_RECORDS_VH
`define SNEO_RECORDS_VH

// An event, on the USB pipe.
`define SNEO_EVENT_AMPLITUDE  15:0
`define SNEO_EVENT_HALF_STEPS 23:16
`define SNEO_EVENT_CHANNEL    31:24
`define SNEO_EVENT_TIME_HIGH  47:32
`define SNEO_EVENT_TIME_LOW   63:48

// The `units` record has these in place of the multiplier and the channel.
`define SNEO_UNIT_EVENT_HALF_STEPS 21:16  // 0 if they do not fit
`define SNEO_UNIT_EVENT_UNIT       23:22
`define SNEO_UNIT_EVENT_CHANNEL    30:24
`define SNEO_UNIT_EVENT_MARK       31

// A pulse, in the log of stimuli.
`define SNEO_STIMULUS_TIME        31:0
`define SNEO_STIMULUS_CHANNEL     39:32
`define SNEO_STIMULUS_SOURCE_LOW  41:40
`define SNEO_STIMULUS_SHAM        42
`define SNEO_STIMULUS_SOURCE_HIGH 43  // the schedule
`define SNEO_STIMULUS_AMPLITUDE   55:48
`define SNEO_STIMULUS_WIDTH       63:56

// A sample of the detector's trace.
`define SNEO_TRACE_TIME           31:0
`define SNEO_TRACE_STATISTIC_LOW  63:32
`define SNEO_TRACE_THRESHOLD_LOW  95:64
`define SNEO_TRACE_FILTERED       111:96
`define SNEO_TRACE_CHANNEL        118:112
`define SNEO_TRACE_TRACED         119
`define SNEO_TRACE_STATISTIC_HIGH 123:120
`define SNEO_TRACE_THRESHOLD_HIGH 127:124

// The header of a waveform, which its samples follow.
`define SNEO_WAVEFORM_TIME      31:0
`define SNEO_WAVEFORM_CHANNEL   39:32
`define SNEO_WAVEFORM_LENGTH    47:40
`define SNEO_WAVEFORM_AMPLITUDE 63:48

// What a raw frame begins with, in Intan's format.
`define SNEO_FRAME_MAGIC 64'h8D542C8A49712F0B

// What the board keeps of a frame besides its replies. This layout never leaves the board.
`define SNEO_KEPT_MASKS      3:0  // the stimulated channel's on, positive, settle and recovery
`define SNEO_KEPT_SETTLE     2
`define SNEO_KEPT_SETTLE_ALL 4
`define SNEO_KEPT_CHANNEL    11:5
`define SNEO_KEPT_INPUTS     13:12
`define SNEO_KEPT_OUTPUTS    16:14

// The UART's packet formats, its settings after reset, and the one command that it takes.
`define SNEO_UART_PAPER     3'd0
`define SNEO_UART_SHORT     3'd1
`define SNEO_UART_FRAMED    3'd2
`define SNEO_UART_OFF       3'd3
`define SNEO_UART_UNITS     3'd6
`define SNEO_UART_GAP       4'd2  // idle characters after a packet that has no marker
`define SNEO_UART_DIVISOR   16'd434  // 230,400 baud
`define SNEO_UART_STIMULATE 40'hA5_5A_01_6B_A5  // marker, operation, CRC-16

// The paper's packet goes low byte first.
`define SNEO_PAPER_AMPLITUDE 15:0
`define SNEO_PAPER_CHANNEL   20:16
`define SNEO_PAPER_TIME      47:21

// The short packet goes high byte first.
`define SNEO_SHORT_CHANNEL      4:0
`define SNEO_SHORT_TIME         29:5
`define SNEO_SHORT_PREFIX       31:30
`define SNEO_SHORT_PREFIX_VALUE 2'b10

// The framed packet is a marked channel, this payload 7 bits at a time from bit 0, and a CRC.
// Its version 1, `units`, has one more group of 7 bits.
`define SNEO_FRAMED_TIME      31:0
`define SNEO_FRAMED_AMPLITUDE 47:32
`define SNEO_FRAMED_VERSION   48
`define SNEO_FRAMED_UNIT      50:49

`endif
