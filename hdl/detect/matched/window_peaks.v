// Of a channel's 17 newest samples: the highest and the lowest of those 9 to 16 frames old, where
// a spike that is decided now has its peak, and the largest size of those up to 7 frames old.
// Latency 4 clocks, 1 window per clock. Model: matched.decision.amplitudes and _leads.
`default_nettype none
module window_peaks (
    input  wire               clk,
    input  wire               rst,
    input  wire               in_valid,
    input  wire [17*16-1:0]   in_window,  // the newest sample is in the low bits
    output wire               out_valid,
    output wire signed [15:0] out_highest,
    output wire signed [15:0] out_lowest,
    output wire [15:0]        out_later,
    output wire signed [15:0] out_newest
);
    // Flipping these bits orders signed samples as unsigned ones, upwards or downwards.
    localparam [15:0] UP = 16'h8000, DOWN = 16'h7FFF;

    reg  [4:1]      valid;  // valid[k]: a window is k clocks in
    reg  [8*16-1:0] own;
    wire [8*16-1:0] sizes;
    wire [15:0]     highest, lowest;
    wire [15:0]     unused_between = in_window[8*16 +: 16];

    assign out_valid   = valid[4];
    assign out_highest = highest ^ UP;
    assign out_lowest  = lowest ^ DOWN;

    always @(posedge clk) begin
        valid <= {valid[3:1], in_valid};
        own   <= in_window[9*16 +: 8*16];
        if (rst) valid <= 4'b0;
    end

    genvar n;
    generate
        for (n = 0; n < 8; n = n + 1) begin : later
            wire [15:0] sample = in_window[16*n +: 16];
            reg  [15:0] size;
            always @(posedge clk) size <= (sample ^ {16{sample[15]}}) + {15'b0, sample[15]};
            assign sizes[16*n +: 16] = size;
        end
    endgenerate

    largest_of_eight upwards (
        .clk(clk),
        .in_values(own ^ {8{UP}}),
        .out_largest(highest)
    );
    largest_of_eight downwards (
        .clk(clk),
        .in_values(own ^ {8{DOWN}}),
        .out_largest(lowest)
    );
    largest_of_eight either_way (
        .clk(clk),
        .in_values(sizes),
        .out_largest(out_later)
    );
    clock_delay #(
        .WIDTH(16),
        .CLOCKS(4)
    ) carry_newest (
        .clk(clk),
        .in_data(in_window[15:0]),
        .out_data(out_newest)
    );
endmodule
`default_nettype wire
