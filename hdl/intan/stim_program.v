// The pulse train that a trigger starts: written field by field, then put in force as a whole.
//
// APPLY withdraws the old program at once, and `take` copies the new one between pulses, so no
// pulse ever mixes two programs. A field written in between calls the copy off, since another
// APPLY is to come. A value too wide for its field is remembered as such, never truncated.
// Model: sneo_models.intan.train.Train. Latency 1 clock.
`default_nettype none
`include "controller_bus.vh"
module stim_program (
    input  wire        clk,
    input  wire        rst,
    input  wire        write,
    input  wire [3:0]  field,
    input  wire [15:0] data,
    input  wire        apply,
    input  wire        take,
    output reg         waiting,
    output reg  [6:0]  channel,
    output reg  [7:0]  amplitude,   // current steps
    output reg  [7:0]  width,       // frames, as all times are
    output reg  [7:0]  gap,
    output reg  [15:0] count,
    output reg  [15:0] period,
    output reg  [7:0]  settle,
    output reg  [7:0]  recovery,
    output reg         anodic_first,
    output reg         sham,
    output reg         settle_all,
    output reg         settle_cutoff,
    output reg         dsp_reset,
    output reg         wide_channel,
    output reg         wide_amplitude,
    output reg         wide_shape
);
    wire [7:0] address = `SNEO_CTRL_CHANNEL | {4'd0, field};

    // In all but the 16-bit fields, the top bit says that the value did not fit.
    reg [7:0]  next_channel;
    reg [8:0]  next_amplitude, next_width, next_gap, next_settle, next_recovery;
    reg [15:0] next_count, next_period;
    reg [5:0]  next_mode;

    wire [8:0] octet = {|data[15:8], data[7:0]};

    always @(posedge clk) begin
        if (write) begin
            if (address == `SNEO_CTRL_CHANNEL)   next_channel   <= {|data[15:7], data[6:0]};
            if (address == `SNEO_CTRL_AMPLITUDE) next_amplitude <= octet;
            if (address == `SNEO_CTRL_WIDTH)     next_width     <= octet;
            if (address == `SNEO_CTRL_GAP)       next_gap       <= octet;
            if (address == `SNEO_CTRL_COUNT)     next_count     <= data;
            if (address == `SNEO_CTRL_PERIOD)    next_period    <= data;
            if (address == `SNEO_CTRL_SETTLE)    next_settle    <= octet;
            if (address == `SNEO_CTRL_RECOVERY)  next_recovery  <= octet;
            if (address == `SNEO_CTRL_MODE)      next_mode      <= {|data[15:5], data[4:0]};
        end
        if (take) begin
            {wide_channel, channel}     <= next_channel;
            {wide_amplitude, amplitude} <= next_amplitude;
            anodic_first  <= next_mode[`SNEO_MODE_ANODIC_FIRST];
            sham          <= next_mode[`SNEO_MODE_SHAM];
            settle_all    <= next_mode[`SNEO_MODE_SETTLE_ALL];
            settle_cutoff <= next_mode[`SNEO_MODE_SETTLE_CUTOFF];
            dsp_reset     <= next_mode[`SNEO_MODE_DSP_RESET];
            width      <= next_width[7:0];
            gap        <= next_gap[7:0];
            count      <= next_count;
            period     <= next_period;
            settle     <= next_settle[7:0];
            recovery   <= next_recovery[7:0];
            wide_shape <= next_width[8] || next_gap[8] || next_settle[8] || next_recovery[8]
                       || next_mode[5];
        end
        if (write || take) waiting <= 1'b0;
        if (apply) waiting <= 1'b1;

        if (rst) begin
            waiting <= 1'b0;
            {next_channel, next_amplitude, next_width, next_gap} <= 35'd0;
            {next_settle, next_recovery, next_period, next_mode} <= 40'd0;
            next_count <= 16'd1;
            // These reach the pins and the frames before any program does.
            {channel, amplitude, width, anodic_first, sham, settle_all} <= 26'd0;
        end
    end
endmodule
`default_nettype wire
