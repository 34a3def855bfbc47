// The detector's clock and the headstages', from the module's 200 MHz.
//
// As on the XEM6010, one PLL at 840 MHz makes 56, 70 and 84 MHz at once, and a change of rate is
// only a glitch-free switch between them. 100 MHz does not divide 840, so it has a PLL of its own.
`default_nettype none
module xem7310_clocks (
    input  wire       sys_clk_p,
    input  wire       sys_clk_n,
    input  wire [1:0] rate,  // 0, 1, 2: 20, 25, 30 kHz
    output wire       clk,
    output wire       data_clk,
    output wire       locked
);
    wire       received, reference, at_100, at_56, at_70, at_84, slower;
    wire [1:0] feedback, locks;
    wire [7:0] unused_outputs;

    IBUFDS pad (
        .I(sys_clk_p),
        .IB(sys_clk_n),
        .O(received)
    );
    BUFG to_plls (
        .I(received),
        .O(reference)
    );

    PLLE2_BASE #(
        .CLKIN1_PERIOD(5.0),
        .DIVCLK_DIVIDE(1),
        .CLKFBOUT_MULT(5),
        .CLKOUT0_DIVIDE(10)
    ) detector_pll (
        .CLKIN1(reference),
        .RST(1'b0),
        .PWRDWN(1'b0),
        .CLKFBIN(feedback[0]),
        .CLKFBOUT(feedback[0]),
        .LOCKED(locks[0]),
        .CLKOUT0(at_100),
        .CLKOUT1(unused_outputs[0]),
        .CLKOUT2(unused_outputs[1]),
        .CLKOUT3(unused_outputs[2]),
        .CLKOUT4(unused_outputs[3]),
        .CLKOUT5(unused_outputs[4])
    );
    BUFG detector_clock (
        .I(at_100),
        .O(clk)
    );

    PLLE2_BASE #(
        .CLKIN1_PERIOD(5.0),
        .DIVCLK_DIVIDE(5),
        .CLKFBOUT_MULT(21),
        .CLKOUT0_DIVIDE(15),
        .CLKOUT1_DIVIDE(12),
        .CLKOUT2_DIVIDE(10)
    ) data_pll (
        .CLKIN1(reference),
        .RST(1'b0),
        .PWRDWN(1'b0),
        .CLKFBIN(feedback[1]),
        .CLKFBOUT(feedback[1]),
        .LOCKED(locks[1]),
        .CLKOUT0(at_56),
        .CLKOUT1(at_70),
        .CLKOUT2(at_84),
        .CLKOUT3(unused_outputs[5]),
        .CLKOUT4(unused_outputs[6]),
        .CLKOUT5(unused_outputs[7])
    );

    // This family's plain BUFGMUX can glitch if its select misses a set-up time. This one cannot.
    BUFGMUX_CTRL first_switch (
        .I0(at_56),
        .I1(at_70),
        .S(rate[0]),
        .O(slower)
    );
    BUFGMUX_CTRL second_switch (
        .I0(slower),
        .I1(at_84),
        .S(rate[1]),
        .O(data_clk)
    );

    assign locked = !(!locks[0] || !locks[1]);  // a reset crosses through nothing but ORs
endmodule
`default_nettype wire
