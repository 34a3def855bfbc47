// Sums the energy of 3 x 3 pixels and compares it with the threshold. Each input gives the window
// that it completes, whose centre came COLUMNS + 1 samples before. A window that overhangs the edge
// is summed as far as it goes. A new threshold applies from the first window of a frame.
// Latency 9 clocks, 1 pixel per clock. Legal: 3 or more rows and columns. Model: mea.model.Mea.
`default_nettype none
module pixel_pool #(
    parameter integer CHANNELS = 12,
    parameter integer COLUMNS  = 4
) (
    input  wire        clk,
    input  wire        rst,
    input  wire [15:0] threshold,
    input  wire        in_valid,
    input  wire [25:0] in_energy,
    output wire        out_valid,
    output reg  [28:0] out_sum,
    output reg  [15:0] out_threshold,
    output reg         out_detected,  // a whole window has reached the threshold
    output reg         out_first,     // the input was the first pixel of a frame
    output reg  [28:0] out_rank       // of a hit with a live centre: the sum, with the centre twice
);
    parameter  integer AT_W = $clog2(CHANNELS);
    localparam integer LAG = COLUMNS + 1;

    wire        column_valid, column_whole, row_valid, row_whole, centre_column_whole;
    wire [25:0] above, middle, below, centre;
    wire [27:0] left, upright, right;
    wire [53:0] unused_sides;
    reg         outer_valid, column_sum_valid, outer_whole, column_sum_whole;
    reg  [26:0] outer;
    reg  [25:0] outer_middle, column_middle;
    reg  [27:0] column_sum;

    scan_neighbours #(
        .WIDTH(26),
        .STRIDE(COLUMNS),
        .PERIOD(CHANNELS)
    ) column (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_data(in_energy),
        .out_valid(column_valid),
        .out_line({above, middle, below}),
        .out_whole(column_whole)
    );

    always @(posedge clk) begin
        {outer_valid, column_sum_valid} <= {column_valid, outer_valid};
        if (column_valid) begin
            outer        <= {1'b0, above} + {1'b0, below};
            outer_middle <= middle;
            outer_whole  <= column_whole;
        end
        if (outer_valid) begin
            column_sum       <= {1'b0, outer} + {2'b00, outer_middle};
            column_middle    <= outer_middle;
            column_sum_whole <= outer_whole;
        end
        if (rst) {outer_valid, column_sum_valid} <= 2'b00;
    end

    scan_neighbours #(
        .WIDTH(28 + 26 + 1),
        .PERIOD(COLUMNS)
    ) row (
        .clk(clk),
        .rst(rst),
        .in_valid(column_sum_valid),
        .in_data({column_sum, column_middle, column_sum_whole}),
        .out_valid(row_valid),
        .out_whole(row_whole),
        .out_line({left, unused_sides[53:27], upright, centre, centre_column_whole,
                   right, unused_sides[26:0]})
    );

    reg  [3:1]      valid;  // valid[k]: a pixel is k clocks past `row`
    reg  [28:0]     sides, sum, rank;
    reg  [27:0]     inner, inner_twice;
    reg  [2:1]      whole, live;
    reg  [15:0]     in_force;
    wire [AT_W-1:0] pixel;
    reg             first;

    scan_position #(.PERIOD(CHANNELS)) position (
        .clk(clk),
        .rst(rst),
        .step(valid[1]),
        .at(pixel)
    );

    wire hit = sum >= {13'd0, in_force};

    assign out_valid = valid[3];

    always @(posedge clk) begin
        valid <= {valid[2:1], row_valid};
        whole <= {whole[1], row_whole && centre_column_whole};
        live  <= {live[1], centre != 26'd0};
        if (row_valid) begin
            sides       <= {1'b0, left} + {1'b0, right};
            inner       <= upright;
            inner_twice <= upright + {2'b00, centre};
        end
        if (valid[1]) begin
            sum   <= sides + {1'b0, inner};
            rank  <= sides + {1'b0, inner_twice};
            first <= pixel == {AT_W{1'b0}};
            if (pixel == LAG[AT_W-1:0]) in_force <= threshold;
        end
        out_detected <= valid[2] && hit && whole[2];
        out_first    <= valid[2] && first;
        if (valid[2]) begin
            out_sum       <= sum;
            out_threshold <= in_force;
            out_rank      <= hit && live[2] ? rank : 29'd0;
        end
        if (rst) begin
            valid    <= 3'b000;
            in_force <= 16'd0;
            {out_detected, out_first} <= 2'b00;
        end
    end
endmodule
`default_nettype wire
