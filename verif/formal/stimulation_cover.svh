// Inputs that lead to a whole pulse. It is 720 clocks deep, too far for the solver, so
// stimulation.sby simulates most of the way from reset and leaves it the last steps.

reg [3:0] clocks = 0;
always @(posedge clk) clocks <= clocks + (clocks < 15);

wire        rst = clocks == 0, run = 1, arm = 1, disarm = 0, host_alive = 0, cancelled = 0;
wire [1:0]  rate = 0;
wire [3:0]  withhold = 0;
wire [3:0]  trigger = 1;
wire        cfg_valid   = clocks >= 1 && clocks <= 3;  // amplitude, width, APPLY
wire [7:0]  cfg_address = clocks == 1 ? 8'h11 : clocks == 2 ? 8'h12 : 8'h19;
wire [15:0] cfg_data    = 1;

wire [2:0] chip = 0;
wire [3:0] channel = 0;

// Chip 0 echoes its writes, and answers a read with the value that the word expects.
reg [31:0] echo, next_echo;
always @(posedge clk)
    if (replied) {echo, next_echo} <= {next_echo, {16{word[31:30] == 2'b10}}, word[15:0]};

wire [63:0]         identity    = {16'h4E00, 16'h5441, 16'h494E, 16'd32} >> 16 * ((place - 1) % 4);
wire                answers_now = 1;
wire [64*PORTS-1:0] answers     = running || place > 105 ? echo : identity[15:0];
