// The unit whose centre is nearest to three features, by the sum of their absolute differences,
// and the first on a tie. It is 0 unless the distance is under that unit's radius. A unit with a
// radius of 0 is absent. Latency 5 clocks, 1 set per clock. Model: matched.decision.nearest_unit.
`default_nettype none
module nearest_unit (
    input  wire            clk,
    input  wire            rst,
    input  wire            in_valid,
    input  wire [3*22-1:0] in_features,
    input  wire [3*64-1:0] in_units,  // each is {radius, three centres}
    output wire            out_valid,
    output reg  [1:0]      out_unit
);
    reg  [5:1]      valid;  // valid[k]: a set is k clocks in
    wire [3*24-1:0] distances;
    wire [2:0]      present, within_radius;

    assign out_valid = valid[5];

    genvar u, f;
    generate
        for (u = 0; u < 3; u = u + 1) begin : unit
            wire [3*22-1:0] sizes;
            wire [15:0]     radius;
            reg  [23:0]     distance;
            reg             is_present, is_within;

            for (f = 0; f < 3; f = f + 1) begin : feature
                wire [15:0] centre = in_units[64*u+16*f +: 16];
                // A feature is within 2^20 of zero, so this cannot overflow.
                reg  [21:0] difference, size;
                always @(posedge clk) begin
                    difference <= in_features[22*f +: 22] - {{6{centre[15]}}, centre};
                    size       <= (difference ^ {22{difference[21]}}) + {21'b0, difference[21]};
                end
                assign sizes[22*f +: 22] = size;
            end

            clock_delay #(
                .WIDTH(16),
                .CLOCKS(3)
            ) carry_radius (
                .clk(clk),
                .in_data(in_units[64*u+48 +: 16]),
                .out_data(radius)
            );

            always @(posedge clk) begin
                distance   <= {2'b0, sizes[21:0]} + {2'b0, sizes[43:22]} + {2'b0, sizes[65:44]};
                is_present <= radius != 16'd0;
                is_within  <= distance < {8'b0, radius};
            end
            assign {distances[24*u +: 24], present[u], within_radius[u]} =
                {distance, is_present, is_within};
        end
    endgenerate

    reg  second_under_first, third_under_first, third_under_second;
    wire second = present[1] && (second_under_first || !present[0]);
    wire third  = present[2] && (third_under_first || !present[0])
                             && (third_under_second || !present[1]);

    always @(posedge clk) begin
        valid              <= {valid[4:1], in_valid};
        second_under_first <= distances[47:24] < distances[23:0];
        third_under_first  <= distances[71:48] < distances[23:0];
        third_under_second <= distances[71:48] < distances[47:24];
        out_unit <= third  ? {2{within_radius[2]}} :
                    second ? {within_radius[1], 1'b0} : {1'b0, within_radius[0]};
        if (rst) valid <= 5'b0;
    end
endmodule
`default_nettype wire
