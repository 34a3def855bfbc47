// Of a channel's 17 newest samples, the highest and the lowest in each of two groups: those 9 to 16
// frames old, where a spike that is decided now has its peak, and the later ones, 1 to 8 frames old.
// Latency 3 clocks, 1 window per clock. Model: matched.decision.amplitudes and _leads.
`default_nettype none
module window_peaks (
    input  wire             clk,
    input  wire             rst,
    input  wire             in_valid,
    input  wire [17*16-1:0] in_window,  // the newest sample is in the low bits
    output wire             out_valid,
    output wire [4*16-1:0]  out_peaks,  // {lowest, highest, later lowest, later highest}
    output wire [15:0]      out_newest
);
    // Flipping these bits orders signed samples as unsigned ones, upwards or downwards.
    localparam [15:0] UP = 16'h8000, DOWN = 16'h7FFF;

    reg [3:1] valid;  // valid[k]: a window is k clocks in
    assign out_valid = valid[3];

    always @(posedge clk) begin
        valid <= {valid[2:1], in_valid};
        if (rst) valid <= 3'b0;
    end

    genvar n;
    generate
        for (n = 0; n < 4; n = n + 1) begin : peak
            wire [15:0] flip = n % 2 == 0 ? UP : DOWN;
            wire [15:0] largest;

            largest_of_eight search (
                .clk(clk),
                .in_values(in_window[16+n/2*8*16 +: 8*16] ^ {8{flip}}),
                .out_largest(largest)
            );
            assign out_peaks[16*n +: 16] = largest ^ flip;
        end
    endgenerate

    clock_delay #(
        .WIDTH(16),
        .CLOCKS(3)
    ) carry_newest (
        .clk(clk),
        .in_data(in_window[15:0]),
        .out_data(out_newest)
    );
endmodule
`default_nettype wire
