// A detector's ports around faults. A write chooses one by its data.
// Without a fault, each sample of -1 is an event whose peak was 5 frames earlier.
`default_nettype none
module faulty_detector #(parameter integer CHANNELS = 8) (
    input  wire               clk, rst, restart, in_valid, in_stim, cfg_valid,
    input  wire [2:0]         in_channel,
    input  wire signed [15:0] in_sample,
    input  wire [31:0]        in_time,
    input  wire [15:0]        cfg_address, cfg_data,
    output wire               in_ready, cfg_ready, idle, order_fault, setting_fault,
    output reg                event_valid, trace_valid,
    output reg  [2:0]         event_channel, trace_channel,
    output reg  [31:0]        event_time,
    output reg  signed [15:0] event_amplitude, trace_filtered,
    output reg  signed [35:0] trace_statistic, trace_threshold
);
    reg [15:0] fault;
    reg        fed;

    assign in_ready      = fault != 1;
    assign idle          = !trace_valid && !(fed && fault == 2);
    assign cfg_ready     = 1'b1;
    assign order_fault   = fed && fault == 3;
    assign setting_fault = fault == 4;

    always @(posedge clk) begin
        if (cfg_valid) fault <= cfg_data;
        if (in_valid) fed <= 1'b1;
        trace_valid <= in_valid && !(fault == 5 && in_channel == 7);
        event_valid <= in_valid && &in_sample;
        event_time  <= in_time - 5;
        {event_channel, trace_channel}     <= {2{in_channel}};
        {event_amplitude, trace_filtered}  <= {2{in_sample}};
        {trace_statistic, trace_threshold} <= {36'h8_0000_0000, 36'h7_FFFF_FFFF};
        if (rst) {fault, fed} <= 0;
    end
endmodule
`default_nettype wire
