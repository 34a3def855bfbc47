// The detector's clock and the headstages', from the board's 100 MHz.
//
// 56, 70 and 84 MHz all divide 840, so one PLL makes the three at once and a change of rate is only
// a glitch-free switch between them: nothing is reprogrammed, unlocked or reset.
`default_nettype none
module xem6010_clocks (
    input  wire       sys_clk,
    input  wire [1:0] rate,  // 0, 1, 2: 20, 25, 30 kHz
    output wire       clk,
    output wire       data_clk,
    output wire       locked
);
    wire       reference, feedback, at_56, at_70, at_84, slower;
    wire [2:0] unused_outputs;

    IBUFG pad (
        .I(sys_clk),
        .O(reference)
    );
    BUFG detector_clock (
        .I(reference),
        .O(clk)
    );

    PLL_BASE #(
        .CLKIN_PERIOD(10.0),
        .DIVCLK_DIVIDE(5),
        .CLKFBOUT_MULT(42),
        .COMPENSATION("INTERNAL"),
        .CLKOUT0_DIVIDE(15),
        .CLKOUT1_DIVIDE(12),
        .CLKOUT2_DIVIDE(10)
    ) pll (
        .CLKIN(reference),
        .RST(1'b0),
        .CLKFBIN(feedback),
        .CLKFBOUT(feedback),
        .LOCKED(locked),
        .CLKOUT0(at_56),
        .CLKOUT1(at_70),
        .CLKOUT2(at_84),
        .CLKOUT3(unused_outputs[0]),
        .CLKOUT4(unused_outputs[1]),
        .CLKOUT5(unused_outputs[2])
    );

    BUFGMUX first_switch (
        .I0(at_56),
        .I1(at_70),
        .S(rate[0]),
        .O(slower)
    );
    BUFGMUX second_switch (
        .I0(slower),
        .I1(at_84),
        .S(rate[1]),
        .O(data_clk)
    );
endmodule
`default_nettype wire
