// Turns the replies of a run into numbered frames, signed sample pairs and compliance flags.
//
// Replies are numbered as in Intan's USB frame: 0 to 2 answer the slots 17 to 19 before, 3 to 18
// are channels 0 to 15, and 19 answers slot 16, which reads the compliance register. reply_valid
// comes one clock after `replied`; the ports' pairs follow it, one per clock.
// Legal: 1 <= PORTS <= 4.
`default_nettype none
module rhs_samples #(
    parameter integer PORTS = 1
) (
    input  wire                clk,
    input  wire                rst,
    input  wire                running,
    input  wire                frame_begins,
    input  wire [4:0]          slot,
    input  wire                replied,
    input  wire [64*PORTS-1:0] replies,
    input  wire [2*PORTS-1:0]  present,
    input  wire [31:0]         first_time,
    input  wire                clear_compliance,
    output wire                reply_valid,
    output reg  [31:0]         frame_time,
    output reg                 sample_valid,
    output reg  [1:0]          sample_port,
    output reg  [3:0]          sample_index,
    output reg  signed [15:0]  sample_a,
    output reg  signed [15:0]  sample_b,
    output reg  [32*PORTS-1:0] compliance
);
    localparam integer LAST_PORT = PORTS - 1;

    reg advanced;
    assign reply_valid = advanced && running;

    // The pairs are read while the replies are held, so they start with the strobe itself.
    wire       converted = replied && slot >= 5'd2 && slot <= 5'd17;
    wire       more      = sample_valid && sample_port != LAST_PORT[1:0];
    wire [1:0] port      = more ? sample_port + 2'd1 : 2'd0;

    function [15:0] signed_code(input [15:0] offset_binary, input answering);
        signed_code = {!offset_binary[15], offset_binary[14:0]} & {16{answering}};
    endfunction

    integer chip;
    always @(posedge clk) begin
        advanced <= replied;
        if (frame_begins) frame_time <= running ? frame_time + 32'd1 : first_time;

        sample_valid <= converted || more;
        sample_port  <= port;
        if (converted) sample_index <= slot[3:0] - 4'd2;
        if (converted || more) begin
            sample_a <= signed_code(replies[64*port + 16 +: 16], present[2*port]);
            sample_b <= signed_code(replies[64*port + 48 +: 16], present[2*port + 1]);
        end

        for (chip = 0; chip < 2 * PORTS; chip = chip + 1) begin
            if (replied && slot == 5'd18 && present[chip])
                compliance[16*chip +: 16] <= replies[32*chip +: 16]
                    | compliance[16*chip +: 16] & {16{!clear_compliance}};
            else if (clear_compliance)
                compliance[16*chip +: 16] <= 16'd0;
        end

        if (rst) begin
            advanced     <= 1'b0;
            sample_valid <= 1'b0;
            frame_time   <= 32'd0;
            compliance   <= {32*PORTS{1'b0}};
        end
    end
endmodule
`default_nettype wire
