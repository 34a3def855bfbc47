// Opal Kelly's FrontPanel host interface, and an endpoint at each address that board_core uses.
// Everything on the design's side is in ti_clk. Model: sneo_models.board.registers.
`default_nettype none
`include "board_map.vh"
module xem6010_endpoints (
    input  wire [7:0]       hi_in,
    output wire [1:0]       hi_out,
    inout  wire [15:0]      hi_inout,
    inout  wire             hi_aa,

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

    wire [30:0]           ok1;
    wire [16:0]           ok2;
    wire [17*TALKERS-1:0] ok2s;

    okHost host (
        .hi_in(hi_in),
        .hi_out(hi_out),
        .hi_inout(hi_inout),
        .hi_aa(hi_aa),
        .ti_clk(ti_clk),
        .ok1(ok1),
        .ok2(ok2)
    );
    okWireOR #(.N(TALKERS)) replies (
        .ok2(ok2),
        .ok2s(ok2s)
    );

    okWireIn control (
        .ok1(ok1),
        .ep_addr(`SNEO_WIRE_IN_CONTROL),
        .ep_dataout(wire_in_control)
    );
    okWireIn options (
        .ok1(ok1),
        .ep_addr(`SNEO_WIRE_IN_OPTIONS),
        .ep_dataout(wire_in_options)
    );
    okWireIn detail (
        .ok1(ok1),
        .ep_addr(`SNEO_WIRE_IN_DETAIL),
        .ep_dataout(wire_in_detail)
    );
    okWireIn clock (
        .ok1(ok1),
        .ep_addr(`SNEO_WIRE_IN_CLOCK),
        .ep_dataout(wire_in_clock)
    );
    okWireIn mute_low (
        .ok1(ok1),
        .ep_addr(`SNEO_WIRE_IN_MUTE_LOW),
        .ep_dataout(wire_in_mute_low)
    );
    okWireIn mute_high (
        .ok1(ok1),
        .ep_addr(`SNEO_WIRE_IN_MUTE_HIGH),
        .ep_dataout(wire_in_mute_high)
    );
    okWireIn detector (
        .ok1(ok1),
        .ep_addr(`SNEO_WIRE_IN_DETECTOR),
        .ep_dataout(wire_in_detector)
    );

    okTriggerIn command (
        .ok1(ok1),
        .ep_addr(`SNEO_COMMANDS),
        .ep_clk(ti_clk),
        .ep_trigger(commands)
    );

    genvar i;
    generate
        for (i = 0; i < WIRE_OUTS; i = i + 1) begin : wire_out
            okWireOut endpoint (
                .ok1(ok1),
                .ok2(ok2s[17*i +: 17]),
                .ep_addr(`SNEO_FIRST_WIRE_OUT + i[7:0]),
                .ep_datain(wire_outs[16*i +: 16])
            );
        end
        for (i = 0; i < PIPES_IN; i = i + 1) begin : pipe_in
            okPipeIn endpoint (
                .ok1(ok1),
                .ok2(ok2s[17*(WIRE_OUTS+i) +: 17]),
                .ep_addr(`SNEO_FIRST_PIPE_IN + i[7:0]),
                .ep_write(pipe_write[i]),
                .ep_dataout(pipe_words[16*i +: 16])
            );
        end
        for (i = 0; i < PIPES_OUT; i = i + 1) begin : pipe_out
            okPipeOut endpoint (
                .ok1(ok1),
                .ok2(ok2s[17*(WIRE_OUTS+PIPES_IN+i) +: 17]),
                .ep_addr(`SNEO_FIRST_PIPE_OUT + i[7:0]),
                .ep_read(pipe_read[i]),
                .ep_datain(pipe_data[16*i +: 16])
            );
        end
    endgenerate
endmodule
`default_nettype wire
