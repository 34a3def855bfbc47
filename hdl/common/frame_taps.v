// A sample with its own channel's past: out_past holds x(n - STRIDE) in its low bits, then
// x(n - 2 STRIDE), up to x(n - TAPS STRIDE). Whatever came before reset is zero.
// Latency 1 clock, or 2 with REGISTERED, for a memory so deep that it becomes a slow block RAM.
// 1 sample per clock; with one channel, every other clock. Model: stages.History.
// Legal: CHANNELS, STRIDE and TAPS >= 1.
`default_nettype none
module frame_taps #(
    parameter integer WIDTH      = 16,
    parameter integer CHANNELS   = 32,
    parameter integer STRIDE     = 1,
    parameter integer TAPS       = 1,
    parameter [0:0]   REGISTERED = 1'b0
) (
    input  wire                  clk,
    input  wire                  rst,
    input  wire                  in_valid,
    input  wire [WIDTH-1:0]      in_data,
    output wire                  out_valid,
    output wire [WIDTH-1:0]      out_now,
    output wire [TAPS*WIDTH-1:0] out_past
);
    reg                   valid;
    reg  [WIDTH-1:0]      now;
    wire [TAPS*WIDTH-1:0] past, kept;
    wire [WIDTH-1:0]      unused_oldest;
    assign {unused_oldest, kept} = {past, now};

    ring_memory #(
        .WIDTH(TAPS * WIDTH),
        .DEPTH(STRIDE * CHANNELS)
    ) history (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data(past),
        .write(valid),
        .write_data(kept)
    );

    always @(posedge clk) begin
        valid <= in_valid;
        if (in_valid) now <= in_data;
        if (rst) valid <= 1'b0;
    end

    generate
        if (REGISTERED) begin : registered
            reg                      late_valid;
            reg [(TAPS+1)*WIDTH-1:0] late;
            always @(posedge clk) begin
                late_valid <= valid && !rst;
                if (valid) late <= {past, now};
            end
            assign {out_valid, out_past, out_now} = {late_valid, late};
        end else begin : direct
            assign {out_valid, out_past, out_now} = {valid, past, now};
        end
    endgenerate
endmodule
`default_nettype wire
