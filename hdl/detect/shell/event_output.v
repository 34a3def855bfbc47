// Joins each verdict of a detector's arithmetic with the channel and time of the sample that it
// answers, and makes the event and the trace. Verdicts come one per sample, in order.
// An event leaves in the same clock as the trace of the sample that decided it.
// Latency 2 clocks. Legal: a verdict 1 to 60 clocks after its sample.
// Model: detector.DetectorModel.process.
`default_nettype none
module event_output #(
    parameter integer CHANNEL_W = 5,
    parameter integer AGE_W     = 5
) (
    input  wire                 clk,
    input  wire                 rst,
    output wire                 empty,  // every sample has been answered

    input  wire                 step_valid,
    input  wire [CHANNEL_W-1:0] step_channel,
    input  wire [31:0]          step_time,
    input  wire                 step_muted,

    input  wire                 done_valid,
    input  wire                 done_hit,
    input  wire [AGE_W-1:0]     done_age,
    input  wire signed [15:0]   done_amplitude,
    input  wire signed [15:0]   done_filtered,
    input  wire signed [35:0]   done_statistic,
    input  wire signed [35:0]   done_threshold,

    output reg                  event_valid,
    output wire [CHANNEL_W-1:0] event_channel,
    output reg  [31:0]          event_time,
    output reg  signed [15:0]   event_amplitude,

    output reg                  trace_valid,
    output reg  [CHANNEL_W-1:0] trace_channel,
    output reg  signed [15:0]   trace_filtered,
    output reg  signed [35:0]   trace_statistic,
    output reg  signed [35:0]   trace_threshold
);
    reg  [5:0]           in_flight;
    reg                  none_in_flight, joined_valid, hit;
    reg  [AGE_W-1:0]     age;
    reg  signed [15:0]   amplitude, filtered;
    reg  signed [35:0]   statistic, threshold;
    wire                 muted;
    wire [31:0]          sample_time;
    wire [CHANNEL_W-1:0] channel;

    ring_memory #(
        .WIDTH(1 + 32 + CHANNEL_W),
        .DEPTH(64)
    ) waiting (
        .clk(clk),
        .rst(rst),
        .write(step_valid),
        .write_data({step_muted, step_time, step_channel}),
        .read(done_valid),
        .read_data({muted, sample_time, channel})
    );

    assign empty         = none_in_flight && !step_valid;
    assign event_channel = trace_channel;

    always @(posedge clk) begin
        in_flight    <= in_flight + {5'b0, step_valid} - {5'b0, trace_valid};
        joined_valid <= done_valid;
        trace_valid  <= joined_valid;
        event_valid  <= joined_valid && hit && !muted;
        none_in_flight <= !step_valid && in_flight == {5'b0, trace_valid};
        if (done_valid) begin
            hit       <= done_hit;
            age       <= done_age;
            amplitude <= done_amplitude;
            filtered  <= done_filtered;
            statistic <= done_statistic;
            threshold <= done_threshold;
        end
        if (joined_valid) begin
            event_time      <= sample_time - {{(32-AGE_W){1'b0}}, age};
            event_amplitude <= amplitude;
            trace_channel   <= channel;
            trace_filtered  <= filtered;
            trace_statistic <= statistic;
            trace_threshold <= threshold;
        end
        if (rst) begin
            in_flight      <= 6'd0;
            none_in_flight <= 1'b1;
            joined_valid   <= 1'b0;
            trace_valid    <= 1'b0;
            event_valid    <= 1'b0;
        end
    end
endmodule
`default_nettype wire
