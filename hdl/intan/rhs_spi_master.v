// Exchanges one 32-bit word with every RHS2116 on up to four ports, in SPI mode 0.
//
// A slot is 140 clocks: CS low for 130 (four per bit, then two of hold) and high for 10. Words
// offered in time follow with no gap. out_valid comes 137 clocks after a word is taken, with what
// the chips sent during it. MISO is read `delay` clocks (0 to 9, per port) after each rise of SCLK.
//
// Only a write sends its bits 15:0. A chip that a write is not for gets a zero for register 255,
// which is read-only, as is every register that one flipped bit can make of it.
//
// There is no reset, because what a chip makes of a truncated word is unknown and it may be a
// stimulator's. From any state the counter comes to rest by itself. Legal: 1 <= PORTS <= 4.
`default_nettype none
module rhs_spi_master #(
    parameter integer PORTS = 1
) (
    input  wire                clk,
    input  wire                in_valid,
    output reg                 in_ready,
    input  wire [31:0]         in_command,
    input  wire [2*PORTS-1:0]  in_chips,     // those that a write or an H flag is for
    input  wire [4*PORTS-1:0]  delay,        // steady from a word's start until its out_valid
    output reg                 out_valid,
    output reg  [64*PORTS-1:0] out_replies,  // held until the next out_valid
    output reg  [PORTS-1:0]    cs_n,
    output reg  [PORTS-1:0]    sclk,
    output reg  [2*PORTS-1:0]  mosi,
    input  wire [2*PORTS-1:0]  miso
);
    localparam [7:0] CS_RISES = 8'd129, REPLIED = 8'd136, LAST = 8'd139;

    reg [7:0]         count;
    reg [30:0]        unsent;
    reg [2*PORTS-1:0] chips;
    reg               writing;
    reg [2*PORTS-1:0] miso_q;
    reg [9:0]         rose;  // bit d: SCLK rose d clocks ago

    initial begin
        count     = LAST;
        in_ready  = 1'b1;
        out_valid = 1'b0;
        rose      = 10'd0;
        cs_n      = {PORTS{1'b1}};
        sclk      = {PORTS{1'b0}};
        mosi      = {2*PORTS{1'b0}};
    end

    wire start   = in_valid && in_ready;
    wire rising  = !count[7] && count[1:0] == 2'd1;
    wire falling = !count[7] && count[1:0] == 2'd3;

    // The bit that follows is H, or one of 23:16, or of 15:0.
    wire in_h       = count[6:2] == 5'd4;
    wire in_data    = count[6:2] >= 5'd15;
    wire in_address = count[6:2] >= 5'd7 && !in_data;
    wire own        = unsent[30] && (writing || !in_data);
    wire other      = unsent[30] && !in_h && !in_data || writing && in_address;

    always @(posedge clk) begin
        if (!in_ready) begin
            count    <= count + 8'd1;
            in_ready <= count == LAST - 8'd1;
        end
        if (rising) sclk <= {PORTS{1'b1}};
        if (falling) begin
            sclk   <= {PORTS{1'b0}};
            mosi   <= {2*PORTS{own}} & chips | {2*PORTS{other}} & ~chips;
            unsent <= {unsent[29:0], 1'b0};
        end
        if (count == CS_RISES) cs_n <= {PORTS{1'b1}};
        if (start) begin
            count    <= 8'd0;
            in_ready <= 1'b0;
            cs_n     <= {PORTS{1'b0}};
            mosi     <= {2*PORTS{in_command[31]}};
            unsent   <= in_command[30:0];
            chips    <= in_chips;
            writing  <= in_command[31:30] == 2'b10;
        end
        miso_q    <= miso;
        rose      <= {rose[8:0], rising};
        out_valid <= count == REPLIED;
    end

    genvar chip;
    generate
        for (chip = 0; chip < 2 * PORTS; chip = chip + 1) begin : receiver
            reg [31:0] received;
            always @(posedge clk) begin
                if (rose[delay[4*(chip/2) +: 4]]) received <= {received[30:0], miso_q[chip]};
                if (count == REPLIED) out_replies[32*chip +: 32] <= received;
            end
        end
    endgenerate
endmodule
`default_nettype wire
