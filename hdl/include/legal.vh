// Stops the build when a parameter is out of range:
//
//     `SNEO_REQUIRE(PORTS >= 1 && PORTS <= 4, PORTS_must_be_1_to_4)
//
// Verilog-2005 has no $error, so this instantiates a module that does not exist. Every tool then
// stops and prints the module's name, which says what to change.
`ifndef SNEO_LEGAL_VH
`define SNEO_LEGAL_VH

`define SNEO_REQUIRE(condition, rule) \
    generate if (!(condition)) begin : rule rule stop_the_build (); end endgenerate

`endif
