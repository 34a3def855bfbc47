// The RANK-th least of each COUNT values of a channel, exactly and with one comparator.
// A channel's RANK least values so far are kept in order. A new value meets one of them in each
// frame: the lesser stays in that place, and the greater goes on to the next. The result therefore
// comes RANK - 1 frames after the last value.
// Latency 3 clocks, 1 sample per clock; a channel may come again after 4.
// Legal: 2 <= RANK <= COUNT, and frames with in_new at least RANK apart.
// Model: adabandflt.noise.QuartileNoise.
`default_nettype none
module order_statistic #(
    parameter integer CHANNELS = 32,
    parameter integer WIDTH    = 34,
    parameter integer COUNT    = 100,
    parameter integer RANK     = 25
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             in_valid,
    input  wire             in_new,     // this frame brings values
    input  wire [WIDTH-1:0] in_value,
    output wire             out_valid,
    output reg              out_found,  // this frame brings results
    output reg  [WIDTH-1:0] out_value
);
    reg [3:1] valid, sorting;  // [k]: of the sample that is k clocks in
    assign out_valid = valid[3];

    wire       frame_ends, first_place, last_place, value_placed, first_value, last_value;
    wire [2:0] unused_marks;
    wire       sorts = in_valid && (in_new || !first_place);

    modulo_counter #(.LENGTH(CHANNELS)) channel (
        .clk(clk),
        .rst(rst),
        .step(sorts),
        .first(unused_marks[0]),
        .last(unused_marks[1]),
        .wraps(frame_ends)
    );
    modulo_counter #(.LENGTH(RANK)) place (
        .clk(clk),
        .rst(rst),
        .step(frame_ends),
        .first(first_place),
        .last(last_place),
        .wraps(value_placed)
    );
    modulo_counter #(.LENGTH(COUNT)) value (
        .clk(clk),
        .rst(rst),
        .step(value_placed),
        .first(first_value),
        .last(last_value),
        .wraps(unused_marks[2])
    );

    wire [WIDTH-1:0] kept, passed_on;
    reg  [WIDTH-1:0] newcomer, holder, rival, greater;
    reg              has_newcomer, vacant, last_fetched, last_compared;

    ring_memory #(
        .WIDTH(WIDTH),
        .DEPTH(RANK * CHANNELS)
    ) places (
        .clk(clk),
        .rst(rst),
        .read(sorts),
        .read_data(kept),
        .write(sorting[3]),
        .write_data(out_value)
    );
    ring_memory #(
        .WIDTH(WIDTH),
        .DEPTH(CHANNELS)
    ) rivals (
        .clk(clk),
        .rst(rst),
        .read(sorts),
        .read_data(passed_on),
        .write(sorting[3]),
        .write_data(greater)
    );

    always @(posedge clk) begin
        valid         <= {valid[2:1], in_valid};
        sorting       <= {sorting[2:1], sorts};
        last_fetched  <= last_value && last_place;
        last_compared <= last_fetched;
        out_found     <= last_compared;
        if (sorts) {newcomer, has_newcomer, vacant} <= {in_value, in_new, first_value};
        if (sorting[1]) begin
            holder <= kept | {WIDTH{vacant}};
            rival  <= has_newcomer ? newcomer : passed_on;
        end
        if (sorting[2]) {out_value, greater} <= rival < holder ? {rival, holder} : {holder, rival};
        if (rst) {valid, sorting} <= 6'b0;
    end
endmodule
`default_nettype wire
