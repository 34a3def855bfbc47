// That every bit of a program, of the limits and of the first timestamp takes effect, from the
// settings bus on. stim_limits.sv shows that a period which passes leaves room for the pulse.

// These join the signals of the same name as the design is flattened. Were one narrower there, its
// upper bits would be free here, and the claims would fail.
(* hierconn *) wire [15:0] \dut.stimulation.engine.until_next , \dut.stimulation.engine.remaining ;
(* hierconn *) wire [15:0] \dut.stimulation.engine.period , \dut.stimulation.engine.count ;
(* hierconn *) wire [15:0] \dut.stimulation.limits.period , \dut.stimulation.limits.count ;
(* hierconn *) wire [15:0] \dut.stimulation.program_in_force.next_period ;
(* hierconn *) wire [15:0] \dut.stimulation.program_in_force.next_count ;
(* hierconn *) wire [15:0] \dut.stimulation.limits.most_current , \dut.stimulation.limits.most_charge ;
(* hierconn *) wire [31:0] \dut.first_time ;
(* hierconn *) wire [$clog2(30 * WATCHDOG_MS + 1)-1:0] \dut.stimulation.arming.left ;

wire take, start, due, in_train, pending, frame_begins;  // stimulation.sby connects these

// ---- What the host asked for, and what has come of it
reg [15:0] asked_count, asked_period, count, period;
reg [31:0] asked_time, frame_number;
reg [15:0] given, waited;  // pulses of this train, and frames since the latest
reg        taken, unbroken, just_started, was_disarmed;

wire allowed = armed && program_ready && reachable;
wire follows = unbroken && given != count;  // another pulse is owed

always @(posedge clk) begin
    if (cfg_valid && cfg_address == 8'h14) asked_count  <= cfg_data;
    if (cfg_valid && cfg_address == 8'h15) asked_period <= cfg_data;
    if (cfg_valid && cfg_address == 8'h07 && !starting && !running) asked_time[15:0]  <= cfg_data;
    if (cfg_valid && cfg_address == 8'h08 && !starting && !running) asked_time[31:16] <= cfg_data;
    if (take) {taken, count, period} <= {1'b1, asked_count, asked_period};
    if (frame_begins) frame_number <= running ? frame_number + 1 : asked_time;

    if (replied && now == 16) waited <= waited + 1;
    if (!allowed) unbroken <= 0;
    if (start) {unbroken, waited, given} <= {1'b1, 16'd0, follows ? given + 16'd1 : 16'd1};
    {just_started, was_disarmed} <= {start, !armed};

    if (rst || !starting && !running) unbroken <= 0;
    if (rst) {taken, asked_period, asked_time, frame_number} <= 0;
    if (rst) asked_count <= 1;
end

// ---- The limits in whole steps, at the step and rate of a clock ago
function automatic [15:0] in_steps(input [31:0] total_na, input [3:0] index);
    reg [31:0] steps;
    case (index)
        0: steps = total_na / 10;    1: steps = total_na / 20;    2: steps = total_na / 50;
        3: steps = total_na / 100;   4: steps = total_na / 200;   5: steps = total_na / 500;
        6: steps = total_na / 1000;  7: steps = total_na / 2000;  8: steps = total_na / 5000;
        default: steps = total_na / 10000;
    endcase
    in_steps = steps > 65535 ? 65535 : steps;
endfunction

wire [1:0]  last_rate   = values[21:20];
wire [3:0]  last_step   = values[19:16];
wire [15:0] most_charge = last_rate == 0 ? in_steps(MAX_CHARGE_NC * 20000, last_step)
                        : last_rate == 1 ? in_steps(MAX_CHARGE_NC * 25000, last_step)
                        :                  in_steps(MAX_CHARGE_NC * 30000, last_step);

// ---- The claims
always @* if (was_reset) begin
    // A train has `count` pulses, `period` frames apart. Any other pulse needs a trigger.
    if (replied && now == 18 && follows)
        assert (start == (waited == period && allowed && state == IS_READY && rest == 0));
    if (start && !follows) assert (pending);

    assert (frame_time == frame_number);

    // The limits in force are this build's.
    if (last_step < 10) begin
        assert (\dut.stimulation.limits.most_current == in_steps(MAX_CURRENT_UA * 1000, last_step));
        assert (\dut.stimulation.limits.most_charge == most_charge);
    end
    if (was_disarmed)
        assert (\dut.stimulation.arming.left
                == (last_rate == 0 ? 20 * WATCHDOG_MS : last_rate == 1 ? 25 * WATCHDOG_MS : 30 * WATCHDOG_MS));
end

// ---- What induction needs to know
always @* if (was_reset) begin
    assert (\dut.first_time == asked_time);
    assert (\dut.stimulation.program_in_force.next_count == asked_count);
    assert (\dut.stimulation.program_in_force.next_period == asked_period);
    if (unjudged || program_ready || unbroken) assert (taken);
    if (taken) begin
        assert (\dut.stimulation.engine.count == count && \dut.stimulation.engine.period == period);
        assert (\dut.stimulation.limits.count == count && \dut.stimulation.limits.period == period);
    end
    assert (in_train == (follows || unbroken && just_started));
    if (unbroken) begin
        assert (\dut.stimulation.engine.remaining == count - given + 16'd1);
        assert (\dut.stimulation.engine.until_next == period - waited);
        if (now == 18) assert (due == (waited == period));
        if (just_started) assert (now == 19);
    end
end
