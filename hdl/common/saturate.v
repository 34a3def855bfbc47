// Clamps a signed value to OUT_W bits. Combinational. Legal: IN_W > OUT_W. Model: stages.codes.saturate.
`default_nettype none
module saturate #(
    parameter integer IN_W  = 18,
    parameter integer OUT_W = 16
) (
    input  wire signed [IN_W-1:0]  in_value,
    output wire signed [OUT_W-1:0] out_value
);
    wire negative = in_value[IN_W-1];
    wire fits     = in_value[IN_W-1:OUT_W-1] == {(IN_W-OUT_W+1){negative}};

    assign out_value = fits ? in_value[OUT_W-1:0] : {negative, {(OUT_W-1){!negative}}};
endmodule
`default_nettype wire
