# Pins and timing of xem7310_top, for Vivado and the XC7A75T-1FGG484 in Intan's RHS controller.
# Vivado has never read this file. docs/guide/board.md says what to check the first time.

set_property CFGBVS GND [current_design]
set_property CONFIG_VOLTAGE 1.8 [current_design]
# Among the unused pins are the SDRAM's clock enable and reset, which are safe when low.
set_property BITSTREAM.CONFIG.UNUSEDPIN PULLDOWN [current_design]

# Clocks. Vivado derives the rest through the PLLs, and through the MMCM in okHost. data_clk carries
# three of them, one at a time.
create_clock -name sys_clk -period 5.000 [get_ports sys_clk_p]
create_clock -name host_clk -period 9.920 [get_ports {okUH[0]}]
set at_56 [get_clocks -of_objects [get_pins clocks/data_pll/CLKOUT0]]
set at_70 [get_clocks -of_objects [get_pins clocks/data_pll/CLKOUT1]]
set at_84 [get_clocks -of_objects [get_pins clocks/data_pll/CLKOUT2]]
set_clock_groups -logically_exclusive -group $at_56 -group $at_70 -group $at_84
set clk [get_clocks -of_objects [get_nets clk]]
set data_clk [get_clocks -of_objects [get_nets data_clk]]
set ti_clk [get_clocks -of_objects [get_nets ti_clk]]

# Crossings, all inside the cdc_* modules. They are bounded, not ignored: a Gray pointer's bits must
# arrive within one period of each other, and a held word before the request that announces it.
set_max_delay -datapath_only 8.000 -from $clk -to $data_clk
set_max_delay -datapath_only 8.000 -from $clk -to $ti_clk
set_max_delay -datapath_only 8.000 -from $data_clk -to $clk
set_max_delay -datapath_only 8.000 -from $data_clk -to $ti_clk
set_max_delay -datapath_only 8.000 -from $ti_clk -to $clk
set_max_delay -datapath_only 8.000 -from $ti_clk -to $data_clk

# The clock switches synchronise their own selects.
set_false_path -to [get_pins {clocks/*_switch/S*}]

# The FrontPanel bus, with Opal Kelly's figures.
set host_controls [get_ports {okUH[1] okUH[2] okUH[3] okUH[4]}]
set_input_delay -clock host_clk -max 8.000 $host_controls
set_input_delay -clock host_clk -min 10.000 $host_controls
set_input_delay -clock host_clk -max 8.000 [get_ports {okUHU[*]}]
set_input_delay -clock host_clk -min 2.000 [get_ports {okUHU[*]}]
set_multicycle_path -setup 2 -from $host_controls
set_multicycle_path -setup 2 -from [get_ports {okUHU[*]}]
set_output_delay -clock host_clk -max 2.000 [get_ports {okHU[*] okUHU[*]}]
set_output_delay -clock host_clk -min -0.500 [get_ports {okHU[*] okUHU[*]}]

# The SPI pins have 3.8 ns to spare between CS and SCLK at 30 kHz, so their paths are kept short.
# What is left of the delay in and out is part of the cable's, which start-up measures.
set spi_out [get_ports {spi_cs_n[*] spi_sclk[*] spi_mosi[*]}]
set_max_delay -datapath_only 7.000 -from $data_clk -to $spi_out
set_max_delay -datapath_only 5.000 -from [get_ports {spi_miso[*]}] -to $data_clk

# The XEM7310's own pins.
set_property PACKAGE_PIN W11  [get_ports sys_clk_p]
set_property PACKAGE_PIN W12  [get_ports sys_clk_n]
set_property IOSTANDARD LVDS_25 [get_ports {sys_clk_p sys_clk_n}]
set_property DIFF_TERM FALSE [get_ports sys_clk_p]
set_property PACKAGE_PIN W19  [get_ports {okUH[0]}]
set_property PACKAGE_PIN V18  [get_ports {okUH[1]}]
set_property PACKAGE_PIN U17  [get_ports {okUH[2]}]
set_property PACKAGE_PIN W17  [get_ports {okUH[3]}]
set_property PACKAGE_PIN T19  [get_ports {okUH[4]}]
set_property PACKAGE_PIN Y19  [get_ports {okHU[0]}]
set_property PACKAGE_PIN R18  [get_ports {okHU[1]}]
set_property PACKAGE_PIN R16  [get_ports {okHU[2]}]
set_property PACKAGE_PIN N13  [get_ports okAA]
set_property PACKAGE_PIN AB22 [get_ports {okUHU[0]}]
set_property PACKAGE_PIN AB21 [get_ports {okUHU[1]}]
set_property PACKAGE_PIN Y22  [get_ports {okUHU[2]}]
set_property PACKAGE_PIN AA21 [get_ports {okUHU[3]}]
set_property PACKAGE_PIN AA20 [get_ports {okUHU[4]}]
set_property PACKAGE_PIN W22  [get_ports {okUHU[5]}]
set_property PACKAGE_PIN W21  [get_ports {okUHU[6]}]
set_property PACKAGE_PIN T20  [get_ports {okUHU[7]}]
set_property PACKAGE_PIN R19  [get_ports {okUHU[8]}]
set_property PACKAGE_PIN P19  [get_ports {okUHU[9]}]
set_property PACKAGE_PIN U21  [get_ports {okUHU[10]}]
set_property PACKAGE_PIN T21  [get_ports {okUHU[11]}]
set_property PACKAGE_PIN R21  [get_ports {okUHU[12]}]
set_property PACKAGE_PIN P21  [get_ports {okUHU[13]}]
set_property PACKAGE_PIN R22  [get_ports {okUHU[14]}]
set_property PACKAGE_PIN P22  [get_ports {okUHU[15]}]
set_property PACKAGE_PIN R14  [get_ports {okUHU[16]}]
set_property PACKAGE_PIN W20  [get_ports {okUHU[17]}]
set_property PACKAGE_PIN Y21  [get_ports {okUHU[18]}]
set_property PACKAGE_PIN P17  [get_ports {okUHU[19]}]
set_property PACKAGE_PIN U20  [get_ports {okUHU[20]}]
set_property PACKAGE_PIN N17  [get_ports {okUHU[21]}]
set_property PACKAGE_PIN N14  [get_ports {okUHU[22]}]
set_property PACKAGE_PIN V20  [get_ports {okUHU[23]}]
set_property PACKAGE_PIN P16  [get_ports {okUHU[24]}]
set_property PACKAGE_PIN T18  [get_ports {okUHU[25]}]
set_property PACKAGE_PIN V19  [get_ports {okUHU[26]}]
set_property PACKAGE_PIN AB20 [get_ports {okUHU[27]}]
set_property PACKAGE_PIN P15  [get_ports {okUHU[28]}]
set_property PACKAGE_PIN V22  [get_ports {okUHU[29]}]
set_property PACKAGE_PIN U18  [get_ports {okUHU[30]}]
set_property PACKAGE_PIN AB18 [get_ports {okUHU[31]}]
set_property IOSTANDARD LVCMOS18 [get_ports {okUH[*] okHU[*] okAA okUHU[*]}]
set_property SLEW FAST [get_ports {okHU[*] okUHU[*]}]
set_property PACKAGE_PIN A13  [get_ports {module_led_n[0]}]
set_property PACKAGE_PIN B13  [get_ports {module_led_n[1]}]
set_property PACKAGE_PIN A14  [get_ports {module_led_n[2]}]
set_property PACKAGE_PIN A15  [get_ports {module_led_n[3]}]
set_property PACKAGE_PIN B15  [get_ports {module_led_n[4]}]
set_property PACKAGE_PIN A16  [get_ports {module_led_n[5]}]
set_property PACKAGE_PIN B16  [get_ports {module_led_n[6]}]
set_property PACKAGE_PIN B17  [get_ports {module_led_n[7]}]
set_property IOSTANDARD LVCMOS15 [get_ports {module_led_n[*]}]

# Ports A to D, which are the pin groups A, C, E and G.
set_property PACKAGE_PIN P6   [get_ports {spi_cs_n[0]}]
set_property PACKAGE_PIN J5   [get_ports {spi_cs_n[1]}]
set_property PACKAGE_PIN T14  [get_ports {spi_cs_n[2]}]
set_property PACKAGE_PIN J4   [get_ports {spi_cs_n[3]}]
set_property PACKAGE_PIN N5   [get_ports {spi_sclk[0]}]
set_property PACKAGE_PIN H5   [get_ports {spi_sclk[1]}]
set_property PACKAGE_PIN T15  [get_ports {spi_sclk[2]}]
set_property PACKAGE_PIN K4   [get_ports {spi_sclk[3]}]
set_property PACKAGE_PIN P2   [get_ports {spi_mosi[0]}]
set_property PACKAGE_PIN N2   [get_ports {spi_mosi[1]}]
set_property PACKAGE_PIN H2   [get_ports {spi_mosi[2]}]
set_property PACKAGE_PIN G2   [get_ports {spi_mosi[3]}]
set_property PACKAGE_PIN W14  [get_ports {spi_mosi[4]}]
set_property PACKAGE_PIN Y14  [get_ports {spi_mosi[5]}]
set_property PACKAGE_PIN A1   [get_ports {spi_mosi[6]}]
set_property PACKAGE_PIN B1   [get_ports {spi_mosi[7]}]
set_property PACKAGE_PIN R1   [get_ports {spi_miso[0]}]
set_property PACKAGE_PIN P1   [get_ports {spi_miso[1]}]
set_property PACKAGE_PIN G1   [get_ports {spi_miso[2]}]
set_property PACKAGE_PIN F1   [get_ports {spi_miso[3]}]
set_property PACKAGE_PIN Y12  [get_ports {spi_miso[4]}]
set_property PACKAGE_PIN G4   [get_ports {spi_miso[5]}]
set_property PACKAGE_PIN E3   [get_ports {spi_miso[6]}]
set_property PACKAGE_PIN F3   [get_ports {spi_miso[7]}]
set_property IOSTANDARD LVCMOS33 [get_ports {spi_cs_n[*] spi_sclk[*] spi_mosi[*] spi_miso[*]}]

# CS, SCLK and both MOSI of the groups B, D, F and H, held low.
set_property PACKAGE_PIN M3   [get_ports {spi_spare[0]}]
set_property PACKAGE_PIN M2   [get_ports {spi_spare[1]}]
set_property PACKAGE_PIN K6   [get_ports {spi_spare[2]}]
set_property PACKAGE_PIN J6   [get_ports {spi_spare[3]}]
set_property PACKAGE_PIN E1   [get_ports {spi_spare[4]}]
set_property PACKAGE_PIN D1   [get_ports {spi_spare[5]}]
set_property PACKAGE_PIN C2   [get_ports {spi_spare[6]}]
set_property PACKAGE_PIN B2   [get_ports {spi_spare[7]}]
set_property PACKAGE_PIN H4   [get_ports {spi_spare[8]}]
set_property PACKAGE_PIN Y11  [get_ports {spi_spare[9]}]
set_property PACKAGE_PIN V14  [get_ports {spi_spare[10]}]
set_property PACKAGE_PIN V13  [get_ports {spi_spare[11]}]
set_property PACKAGE_PIN D2   [get_ports {spi_spare[12]}]
set_property PACKAGE_PIN E2   [get_ports {spi_spare[13]}]
set_property PACKAGE_PIN G3   [get_ports {spi_spare[14]}]
set_property PACKAGE_PIN H3   [get_ports {spi_spare[15]}]
set_property IOSTANDARD LVCMOS33 [get_ports {spi_spare[*]}]

# Digital lines and lights.
set_property PACKAGE_PIN AA16 [get_ports {digital_in[0]}]
set_property PACKAGE_PIN W16  [get_ports {digital_in[1]}]
set_property PACKAGE_PIN V8   [get_ports {digital_out[0]}]
set_property PACKAGE_PIN V7   [get_ports {digital_out[1]}]
set_property PACKAGE_PIN W7   [get_ports {digital_out[2]}]
set_property PACKAGE_PIN Y8   [get_ports {digital_out[3]}]
set_property PACKAGE_PIN Y7   [get_ports {digital_out[4]}]
set_property PACKAGE_PIN W6   [get_ports {digital_out[5]}]
set_property PACKAGE_PIN W5   [get_ports {digital_out[6]}]
set_property PACKAGE_PIN Y6   [get_ports {digital_out[7]}]
set_property PACKAGE_PIN AA6  [get_ports {digital_out[8]}]
set_property PACKAGE_PIN AA8  [get_ports {digital_out[9]}]
set_property PACKAGE_PIN AB8  [get_ports {digital_out[10]}]
set_property PACKAGE_PIN U3   [get_ports {digital_out[11]}]
set_property PACKAGE_PIN V3   [get_ports {digital_out[12]}]
set_property PACKAGE_PIN W1   [get_ports {digital_out[13]}]
set_property PACKAGE_PIN Y1   [get_ports {digital_out[14]}]
set_property PACKAGE_PIN AB3  [get_ports {digital_out[15]}]
set_property PACKAGE_PIN P4   [get_ports running]
set_property PACKAGE_PIN Y16  [get_ports {status_led[0]}]
set_property PACKAGE_PIN AB15 [get_ports {status_led[1]}]
set_property PACKAGE_PIN AA15 [get_ports {status_led[2]}]
set_property IOSTANDARD LVCMOS33 [get_ports {digital_in[*] digital_out[*] running status_led[*]}]

# The straps that say which of Intan's products this is.
set_property PACKAGE_PIN R4   [get_ports {straps[0]}]
set_property PACKAGE_PIN T4   [get_ports {straps[1]}]
set_property PACKAGE_PIN Y4   [get_ports {straps[2]}]
set_property PACKAGE_PIN AA4  [get_ports {straps[3]}]
set_property IOSTANDARD LVCMOS33 [get_ports {straps[*]}]

# An unconnected input rests at the level that triggers nothing.
set_property PULLTYPE PULLDOWN [get_ports {spi_miso[*] digital_in[*] straps[*]}]

# Parts that Intan's design drives and this one holds idle.
set_property PACKAGE_PIN R6   [get_ports dac_sync_n]
set_property PACKAGE_PIN Y9   [get_ports dac_sclk]
set_property PACKAGE_PIN Y2   [get_ports {dac_data[0]}]
set_property PACKAGE_PIN W2   [get_ports {dac_data[1]}]
set_property PACKAGE_PIN V2   [get_ports {dac_data[2]}]
set_property PACKAGE_PIN AB6  [get_ports {dac_data[3]}]
set_property PACKAGE_PIN AB7  [get_ports {dac_data[4]}]
set_property PACKAGE_PIN U5   [get_ports {dac_data[5]}]
set_property PACKAGE_PIN T5   [get_ports {dac_data[6]}]
set_property PACKAGE_PIN T6   [get_ports {dac_data[7]}]
set_property PACKAGE_PIN W9   [get_ports adc_cs_n]
set_property PACKAGE_PIN V9   [get_ports adc_sclk]
set_property IOSTANDARD LVCMOS33 [get_ports {dac_sync_n dac_sclk dac_data[*] adc_cs_n adc_sclk}]
set_property PACKAGE_PIN N4   [get_ports shift_load]
set_property PACKAGE_PIN N3   [get_ports shift_clk]
set_property PACKAGE_PIN P5   [get_ports sample_clk]
set_property PACKAGE_PIN J2   [get_ports {port_led[0]}]
set_property PACKAGE_PIN K2   [get_ports {port_led[1]}]
set_property PACKAGE_PIN L1   [get_ports {port_led[2]}]
set_property PACKAGE_PIN M1   [get_ports {port_led[3]}]
set_property PACKAGE_PIN M5   [get_ports {port_led[4]}]
set_property PACKAGE_PIN M6   [get_ports {port_led[5]}]
set_property PACKAGE_PIN L4   [get_ports {port_led[6]}]
set_property PACKAGE_PIN L5   [get_ports {port_led[7]}]
set_property IOSTANDARD LVCMOS33 [get_ports {shift_load shift_clk sample_clk port_led[*]}]

# Unconfirmed: these follow from the XEM6010's places on the connector. Without UART_PINS, neither
# is driven or read. With it, xem7310_top.tcl also pulls uart_rx up.
set_property PACKAGE_PIN Y3   [get_ports uart_tx]
set_property PACKAGE_PIN AA3  [get_ports uart_rx]
set_property IOSTANDARD LVCMOS33 [get_ports {uart_tx uart_rx}]
