// Opal Kelly's FrontPanel host interface for USB 3, and an endpoint at each address that board_core
// uses. Everything on the design's side is in ti_clk, which is 100.8 MHz here.
//
// Each 32-bit word carries one of the board's 16-bit words, in its low half. A transfer is a
// multiple of four words, as every record that the board sends is. The host fills up its own
// transfers with words whose top bit is set, which are dropped. Model: sneo_models.board.registers.
`default_nettype none
`include "board_map.vh"
module xem7310_endpoints (
    input  wire [4:0]       okUH,
    output wire [2:0]       okHU,
    inout  wire [31:0]      okUHU,
    inout  wire             okAA,

    output wire             ti_clk,
    output wire [15:0]      wire_in_control,
    output wire [15:0]      wire_in_options,
    output wire [15:0]      wire_in_detail,
    output wire [15:0]      wire_in_clock,
    output wire [15:0]      wire_in_mute_low,
    output wire [15:0]      wire_in_mute_high,
    output wire [15:0]      wire_in_detector,
    input  wire [32*16-1:0] wire_outs,
    output wire [15:0]      commands,
    output wire [`SNEO_PIPES_IN-1:0]     pipe_write,
    output wire [`SNEO_PIPES_IN*16-1:0]  pipe_words,
    output wire [`SNEO_PIPES_OUT-1:0]    pipe_read,
    input  wire [`SNEO_PIPES_OUT*16-1:0] pipe_data
);
    localparam integer WIRE_OUTS = 32, PIPES_IN = `SNEO_PIPES_IN, PIPES_OUT = `SNEO_PIPES_OUT;
    localparam integer TALKERS = WIRE_OUTS + PIPES_IN + PIPES_OUT;

    wire [112:0]          okHE;
    wire [64:0]           okEH;
    wire [65*TALKERS-1:0] okEHx;
    wire [15:0]           unused_high [0:7];

    okHost host (
        .okUH(okUH),
        .okHU(okHU),
        .okUHU(okUHU),
        .okAA(okAA),
        .okClk(ti_clk),
        .okHE(okHE),
        .okEH(okEH)
    );
    okWireOR #(.N(TALKERS)) replies (
        .okEH(okEH),
        .okEHx(okEHx)
    );

    okWireIn control (
        .okHE(okHE),
        .ep_addr(`SNEO_WIRE_IN_CONTROL),
        .ep_dataout({unused_high[0], wire_in_control})
    );
    okWireIn options (
        .okHE(okHE),
        .ep_addr(`SNEO_WIRE_IN_OPTIONS),
        .ep_dataout({unused_high[1], wire_in_options})
    );
    okWireIn detail (
        .okHE(okHE),
        .ep_addr(`SNEO_WIRE_IN_DETAIL),
        .ep_dataout({unused_high[2], wire_in_detail})
    );
    okWireIn clock (
        .okHE(okHE),
        .ep_addr(`SNEO_WIRE_IN_CLOCK),
        .ep_dataout({unused_high[3], wire_in_clock})
    );
    okWireIn mute_low (
        .okHE(okHE),
        .ep_addr(`SNEO_WIRE_IN_MUTE_LOW),
        .ep_dataout({unused_high[4], wire_in_mute_low})
    );
    okWireIn mute_high (
        .okHE(okHE),
        .ep_addr(`SNEO_WIRE_IN_MUTE_HIGH),
        .ep_dataout({unused_high[5], wire_in_mute_high})
    );
    okWireIn detector (
        .okHE(okHE),
        .ep_addr(`SNEO_WIRE_IN_DETECTOR),
        .ep_dataout({unused_high[6], wire_in_detector})
    );

    okTriggerIn command (
        .okHE(okHE),
        .ep_addr(`SNEO_COMMANDS),
        .ep_clk(ti_clk),
        .ep_trigger({unused_high[7], commands})
    );

    genvar i;
    generate
        for (i = 0; i < WIRE_OUTS; i = i + 1) begin : wire_out
            okWireOut endpoint (
                .okHE(okHE),
                .okEH(okEHx[65*i +: 65]),
                .ep_addr(`SNEO_FIRST_WIRE_OUT + i[7:0]),
                .ep_datain({16'd0, wire_outs[16*i +: 16]})
            );
        end
        for (i = 0; i < PIPES_IN; i = i + 1) begin : pipe_in
            wire        written, filler;
            wire [14:0] unused_bits;

            okPipeIn endpoint (
                .okHE(okHE),
                .okEH(okEHx[65*(WIRE_OUTS+i) +: 65]),
                .ep_addr(`SNEO_FIRST_PIPE_IN + i[7:0]),
                .ep_write(written),
                .ep_dataout({filler, unused_bits, pipe_words[16*i +: 16]})
            );

            assign pipe_write[i] = written && !filler;
        end
        for (i = 0; i < PIPES_OUT; i = i + 1) begin : pipe_out
            okPipeOut endpoint (
                .okHE(okHE),
                .okEH(okEHx[65*(WIRE_OUTS+PIPES_IN+i) +: 65]),
                .ep_addr(`SNEO_FIRST_PIPE_OUT + i[7:0]),
                .ep_read(pipe_read[i]),
                .ep_datain({16'd0, pipe_data[16*i +: 16]})
            );
        end
    endgenerate
endmodule
`default_nettype wire
