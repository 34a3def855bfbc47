// The greatest of a channel's last 20, 25 or 30 values: a millisecond of them at each sample rate.
// Four rounds give the greatest of 15, and the same from 5, 10 or 15 frames before covers the rest.
// Latency 16 clocks, 1 value per clock.
// Model: the rivals in adabandflt.validation.PeakValidation.
`default_nettype none
module millisecond_maximum #(
    parameter integer CHANNELS = 32
) (
    input  wire        clk,
    input  wire        rst,
    input  wire [1:0]  rate,  // 0, 1, 2: 20, 25, 30 kHz
    input  wire        in_valid,
    input  wire [15:0] in_value,
    output reg         out_valid,
    output reg  [15:0] out_maximum
);
    localparam [15:0] STRIDES = {4'd7, 4'd4, 4'd2, 4'd1};

    wire [4:0]      valid;
    wire [5*16-1:0] best;
    assign {valid[0], best[15:0]} = {in_valid, in_value};

    genvar k;
    generate
        for (k = 0; k < 4; k = k + 1) begin : rounds
            wire unused_sign, unused_place;
            best_of_two #(
                .CHANNELS(CHANNELS),
                .STRIDE({28'b0, STRIDES[4*k +: 4]}),
                .WIDTH(17),
                .RANK_W(17)
            ) round (
                .clk(clk),
                .rst(rst),
                .in_valid(valid[k]),
                .in_entry({1'b0, best[16*k +: 16]}),
                .out_valid(valid[k+1]),
                .out_entry({unused_sign, best[16*(k+1) +: 16], unused_place})
            );
        end
    endgenerate

    wire        taps_valid;
    wire [15:0] now, ago_5, ago_10, ago_15;
    reg  [15:0] newer, older;
    reg         pair_valid;

    frame_taps #(
        .WIDTH(16),
        .CHANNELS(CHANNELS),
        .STRIDE(5),
        .TAPS(3),
        .REGISTERED(1'b1)
    ) taps (
        .clk(clk),
        .rst(rst),
        .in_valid(valid[4]),
        .in_data(best[4*16 +: 16]),
        .out_valid(taps_valid),
        .out_now(now),
        .out_past({ago_15, ago_10, ago_5})
    );

    always @(posedge clk) begin
        {out_valid, pair_valid} <= {pair_valid, taps_valid};
        if (taps_valid) {newer, older} <= {now, rate[1] ? ago_15 : rate[0] ? ago_10 : ago_5};
        if (pair_valid) out_maximum <= newer > older ? newer : older;
        if (rst) {out_valid, pair_valid} <= 2'b0;
    end
endmodule
`default_nettype wire
