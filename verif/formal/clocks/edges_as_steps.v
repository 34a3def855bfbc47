// A techmap rule for proofs with several clocks. A clock that is high in a step has an edge in
// that step, so free clock inputs give every order of edges, coinciding ones too.
(* techmap_celltype = "$dff" *)
module edge_as_step #(
    parameter WIDTH = 1,
    parameter CLK_POLARITY = 1
) (
    input  wire             CLK,
    input  wire [WIDTH-1:0] D,
    output wire [WIDTH-1:0] Q
);
    \$ff #(.WIDTH(WIDTH)) _TECHMAP_REPLACE_ (
        .D(CLK ? D : Q),
        .Q(Q)
    );
endmodule
