-- Drives the UART that comes with UVVM through its bus and UART verification components.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
library uvvm_util;
context uvvm_util.uvvm_util_context;
library uvvm_vvc_framework;
use uvvm_vvc_framework.ti_vvc_framework_support_pkg.all;
library bitvis_vip_sbi;
context bitvis_vip_sbi.vvc_context;
library bitvis_vip_uart;
context bitvis_vip_uart.vvc_context;
library bitvis_uart;

entity uvvm_bench is
end;

architecture test of uvvm_bench is
  constant period : time := 10 ns;
  signal clk : std_logic := '0';
  signal reset : std_logic := '1';
  signal to_uart, from_uart : std_logic;
  signal sbi : t_sbi_if(addr(2 downto 0), wdata(7 downto 0), rdata(7 downto 0));
begin
  engine : entity uvvm_vvc_framework.ti_uvvm_engine;
  clock_generator(clk, period);

  uart : entity bitvis_uart.uart port map (
    clk => clk, arst => reset, cs => sbi.cs, addr => sbi.addr, wr => sbi.wena, rd => sbi.rena,
    wdata => sbi.wdata, rdata => sbi.rdata, rx_a => to_uart, tx => from_uart);
  sbi.ready <= '1';

  bus_master : entity bitvis_vip_sbi.sbi_vvc
    generic map (gc_addr_width => 3, gc_data_width => 8, gc_instance_idx => 1)
    port map (clk => clk, sbi_vvc_master_if => sbi);
  terminal : entity bitvis_vip_uart.uart_vvc
    generic map (gc_instance_idx => 1)
    port map (uart_vvc_rx => from_uart, uart_vvc_tx => to_uart);

  sequencer : process
    variable random : t_rand;
    variable coverage : t_coverpoint;
    variable value : std_logic_vector(7 downto 0);
  begin
    await_uvvm_initialization(void);
    shared_uart_vvc_config(rx, 1).bfm_config.bit_time := 16 * period;
    shared_uart_vvc_config(tx, 1).bfm_config.bit_time := 16 * period;
    coverage.add_bins(bin_range(0, 255, 2));
    wait for 5 * period;
    reset <= '0';
    wait for 5 * period;
    for round in 1 to 4 loop
      value := random.rand(8, 0, 255);
      coverage.sample_coverage(to_integer(unsigned(value)));
      sbi_write(sbi_vvct, 1, "010", value, "to the line");
      uart_expect(uart_vvct, 1, rx, value, "on the line");
      await_completion(uart_vvct, 1, rx, 10 us);
      uart_transmit(uart_vvct, 1, tx, not value, "from the line");
      await_completion(uart_vvct, 1, tx, 10 us);
      wait for 40 * period;
      sbi_check(sbi_vvct, 1, "000", not value, "in the register");
      await_completion(sbi_vvct, 1, 1 us);
    end loop;
    check_value(coverage.coverage_completed(bins), true, error, "both halves were sent");
    log(id_sequencer, "last " & to_string(value, hex, as_is, incl_radix));
    report_alert_counters(final);
    std.env.finish;
  end process;
end;
