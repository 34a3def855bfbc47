// A pixel of a raster scan with REACH neighbours on either side, the newest in the low bits: along
// its row (STRIDE 1, PERIOD the row's length) or its column (STRIDE the row's length, PERIOD the
// frame's). A neighbour beyond the edge is zero. The input runs LAG samples behind the scan, and
// the centre REACH STRIDE more.
// Latency 2 clocks, 1 pixel per clock. Legal: PERIOD > REACH STRIDE.
// Model: the edges in mea.grid.pooled and mea.merging.strongest.
`default_nettype none
module scan_neighbours #(
    parameter integer WIDTH  = 8,
    parameter integer REACH  = 1,
    parameter integer STRIDE = 1,
    parameter integer PERIOD = 12,
    parameter integer LAG    = 0
) (
    input  wire                         clk,
    input  wire                         rst,
    input  wire                         in_valid,
    input  wire [WIDTH-1:0]             in_data,
    output reg                          out_valid,
    output reg  [(2*REACH+1)*WIDTH-1:0] out_line,
    output reg                          out_whole  // no neighbour is beyond the edge
);
    localparam integer SIZE = 2 * REACH + 1;
    parameter  integer AT_W = $clog2(PERIOD);
    localparam [31:AT_W] PAD = 0;  // widens a position to an integer

    wire                  taps_valid;
    wire [SIZE*WIDTH-1:0] taps, trimmed;
    wire [SIZE-1:0]       on_grid;
    wire [AT_W-1:0]       centre;

    scan_position #(
        .PERIOD(PERIOD),
        .LAG(LAG + REACH * STRIDE)
    ) position (
        .clk(clk),
        .rst(rst),
        .step(taps_valid),
        .at(centre)
    );

    genvar k;
    generate
        if (STRIDE == 1) begin : row
            reg                  valid;
            reg [SIZE*WIDTH-1:0] line;
            always @(posedge clk) begin
                valid <= in_valid && !rst;
                if (in_valid) line <= {line[(SIZE-1)*WIDTH-1:0], in_data};
                if (rst) line <= {(SIZE*WIDTH){1'b0}};
            end
            assign {taps_valid, taps} = {valid, line};
        end else begin : column
            frame_taps #(
                .WIDTH(WIDTH),
                .CHANNELS(STRIDE),
                .TAPS(SIZE - 1)
            ) lines (
                .clk(clk),
                .rst(rst),
                .in_valid(in_valid),
                .in_data(in_data),
                .out_valid(taps_valid),
                .out_now(taps[WIDTH-1:0]),
                .out_past(taps[SIZE*WIDTH-1:WIDTH])
            );
        end

        assign on_grid[REACH] = 1'b1;
        for (k = 1; k <= REACH; k = k + 1) begin : sides
            assign on_grid[REACH+k] = {PAD, centre} >= k * STRIDE;
            assign on_grid[REACH-k] = {PAD, centre} < PERIOD - k * STRIDE;
        end
        for (k = 0; k < SIZE; k = k + 1) begin : trim
            assign trimmed[k*WIDTH +: WIDTH] = taps[k*WIDTH +: WIDTH] & {WIDTH{on_grid[k]}};
        end
    endgenerate

    always @(posedge clk) begin
        out_valid <= taps_valid && !rst;
        if (taps_valid) begin
            out_line  <= trimmed;
            out_whole <= &on_grid;
        end
    end
endmodule
`default_nettype wire
