// Stands in for hdl/common/cdc_sync.v in simulation, with metastability: each bit of the input's
// latest change is caught either at once or a clock late, at random, by +sneo_seed=N.
// Bits of earlier changes have had time to settle, so a Gray count from a faster clock is sound.
`default_nettype none
module cdc_sync #(
    parameter integer WIDTH = 1
) (
    input  wire             clk,
    input  wire [WIDTH-1:0] in_bits,
    output reg  [WIDTH-1:0] out_bits = 0
);
    reg  [WIDTH-1:0] caught = 0, at_last_edge = 0;
    wire [WIDTH-1:0] before_change;

    generate
        if (WIDTH == 1) begin : one_bit
            assign before_change = at_last_edge;
        end else begin : several_bits
            reg [WIDTH-1:0] latest = 0, previous = 0;
            always @(in_bits) {previous, latest} <= {latest, in_bits};
            assign before_change = latest === in_bits ? previous : latest;
        end
    endgenerate

    // A generator of its own, seeded with the instance's name, so that no two move in step.
    reg [63:0]      dice;
    reg [8*128-1:0] name;
    integer         i;

    initial begin
        if (!$value$plusargs("sneo_seed=%d", dice)) dice = 1;
        $sformat(name, "%m");
        for (i = 0; i < 128; i = i + 1) dice = dice * 131 + name[8*i +: 8];
    end

    always @(posedge clk) begin
        caught   <= in_bits;
        out_bits <= caught;
        if (in_bits !== at_last_edge) begin
            at_last_edge <= in_bits;
            for (i = 0; i < WIDTH; i = i + 1) begin
                dice = dice * 64'd6364136223846793005 + 64'd1442695040888963407;
                if (dice[63] && in_bits[i] != at_last_edge[i]) caught[i] <= before_change[i];
            end
        end
    end
endmodule
`default_nettype wire
