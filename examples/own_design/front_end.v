// A small RHS2116 front end that shares nothing with sneo's RTL. A frame has 18 slots: 16
// conversions, then two of the set-up commands. Each sample leaves on a UART as {channel, code}.
// `clk` is 40 MHz, and a slot is 72 clocks.
module front_end (
    input  wire clk, rst, miso,
    output reg  cs_n, sclk, mosi,
    output wire tx
);
    reg [6:0]  tick;
    reg [4:0]  slot;
    reg [1:0]  frames;  // stops at 2, once the chip is set up
    reg [31:0] reply;
    reg [29:0] line;    // three characters, two clocks per bit

    wire [31:0] set_up  = frames == 0 ? (slot[0] ? 32'h8008_FFFF    // power the amplifiers
                                                 : 32'h8001_0040)   // two's complement
                                      : (slot[0] ? 32'hC0FF_0000    // read the chip's ID
                                                 : 32'hA00A_0000);  // end the amplifiers' settle
    wire [31:0] command = slot < 16 ? {12'd0, slot[3:0], 16'd0} : set_up;
    wire [3:0]  channel = slot[3:0] - 4'd2;  // a reply comes two slots after its command

    assign tx = line[0];

    always @(posedge clk) begin
        tick <= tick == 71 ? 7'd0 : tick + 7'd1;
        cs_n <= tick > 64;
        sclk <= tick < 64 && tick[0];
        if (!tick[0]) mosi <= command[~tick[5:1]];
        if (tick < 64 && tick[0]) reply <= {reply[30:0], miso};
        if (tick[0]) line <= {1'b1, line[29:1]};
        if (tick == 71) begin
            slot <= slot == 17 ? 5'd0 : slot + 5'd1;
            if (slot == 17 && frames < 2) frames <= frames + 2'd1;
            if (slot >= 2 && frames == 2)
                line <= {1'b1, reply[23:16], 2'b01, reply[31:24], 2'b01, 4'd0, channel, 1'b0};
        end
        if (rst) {tick, slot, frames, sclk, mosi, cs_n, line} <= {16'd0, {31{1'b1}}};
    end
endmodule
