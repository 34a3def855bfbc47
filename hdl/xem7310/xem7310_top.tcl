# Builds xem7310_top.bit from the Verilog and the constraints in the present folder:
#
#     vivado -mode batch -source xem7310_top.tcl -tclargs PORTS=1 DETECTOR=1
#
# `make bitstream` fills such a folder and runs this. Vivado has never read it.
# A design that misses its timing gives no bitfile, and the exit status 3.

set top xem7310_top
set generics {}
foreach assignment $argv {
    lappend generics -generic $assignment
}

# A constraint that matches nothing is otherwise only a warning, and its paths would go untimed.
foreach message {{Vivado 12-4739} {Common 17-55}} {
    set_msg_config -id $message -new_severity ERROR
}

read_verilog [lsort [glob *.v]]
read_xdc $top.xdc
synth_design -top $top -part xc7a75tfgg484-1 -include_dirs . {*}$generics

if {"UART_PINS=1" in $argv} {
    set_property PULLTYPE PULLUP [get_ports uart_rx]
}

opt_design
place_design
phys_opt_design
route_design

report_utilization -file utilisation.rpt
report_timing_summary -file timing.rpt
report_cdc -file crossings.rpt

foreach check {-setup -hold} {
    if {[get_property SLACK [get_timing_paths $check -max_paths 1]] < 0} {
        exit 3
    }
}
write_bitstream -force $top.bit
