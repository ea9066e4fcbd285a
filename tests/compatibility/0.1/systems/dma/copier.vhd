-- A PCI card that copies memory as bus master, one word a transaction. Synthesizable VHDL-2008.
-- To stay short it takes whole words only, no bursts, and gives no parity.
--
--   BAR 0 + 0   source        the address of the next word to read
--   BAR 0 + 4   destination   the address of the next word to write
--   BAR 0 + 8   count         words left; writing it starts a copy and withdraws the interrupt
--
-- INTA# comes when the count reaches zero, or when a transaction is aborted.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity copier is
  port (
    clk, rst_n, idsel, gnt_n : in    std_logic;
    ad                       : inout std_logic_vector(31 downto 0);
    cbe_n                    : inout std_logic_vector(3 downto 0);
    frame_n, irdy_n          : inout std_logic;
    trdy_n, devsel_n         : inout std_logic;
    stop_n                   : in    std_logic;
    req_n, inta_n            : out   std_logic);
end entity;

architecture rtl of copier is
  subtype word is std_logic_vector(31 downto 0);

  -- The header's words 0 to 15, and after them the three registers.
  type words is array (0 to 19) of word;
  constant COMMAND     : natural := 1;
  constant BAR         : natural := 4;
  constant INTERRUPT   : natural := 15;
  constant SOURCE      : natural := 16;
  constant DESTINATION : natural := 17;
  constant COUNT       : natural := 18;
  constant AT_RESET    : words :=
    (0 => x"fa02_1234", 2 => x"0801_0000", BAR => x"0000_0001", INTERRUPT => x"0000_0100", others => x"0000_0000");
  constant WRITABLE : words :=
    (COMMAND => x"0000_0005", BAR => x"ffff_fff0", INTERRUPT => x"0000_00ff", SOURCE | DESTINATION => x"ffff_fffc",
     COUNT => x"ffff_ffff", others => x"0000_0000");

  type state_type is (idle, target_turn, target_data, target_end, master_address, master_data, master_end);
  signal state : state_type;

  signal registers          : words;
  signal index              : natural range words'range;
  signal buffered           : word;
  signal host_writes, full  : std_logic;
  signal was_idle, finished : std_logic;
  signal unclaimed          : natural range 0 to 4;
  signal wants_bus          : std_logic;
begin
  wants_bus <= registers(COMMAND)(2) and not finished and (or registers(COUNT));
  req_n     <= not wants_bus;
  inta_n    <= '0' when finished else 'Z';

  devsel_n <= '0' when state = target_turn or state = target_data else '1' when state = target_end else 'Z';
  trdy_n   <= '0' when state = target_data else '1' when state = target_turn or state = target_end else 'Z';
  frame_n  <= '0' when state = master_address else '1' when state = master_data else 'Z';
  irdy_n   <= '0' when state = master_data else '1' when state = master_end else 'Z';
  cbe_n    <= "011" & full when state = master_address else "0000" when state = master_data else "ZZZZ";

  ad <= registers(index) when state = target_data and host_writes = '0' else
        registers(SOURCE) when state = master_address and full = '0' else
        registers(DESTINATION) when state = master_address else
        buffered when state = master_data and full = '1' else
        (others => 'Z');

  process (clk, rst_n)
    procedure add (which : natural; amount : integer) is
    begin
      registers(which) <= word(signed(registers(which)) + amount);
    end procedure;
  begin
    if rst_n = '0' then
      state     <= idle;
      registers <= AT_RESET;
      full      <= '0';
      finished  <= '0';
      was_idle  <= '1';
    elsif rising_edge(clk) then
      was_idle <= frame_n and irdy_n;
      case state is
        when idle =>
          host_writes <= cbe_n(0);
          if was_idle and not frame_n then
            if cbe_n(3 downto 1) = "101" and idsel = '1' and ad(10 downto 8) = "000" then
              index <= to_integer(unsigned(ad(5 downto 2))) when ad(7 downto 6) = "00" else words'high;
              state <= target_turn;
            elsif cbe_n(3 downto 1) = "001" and registers(COMMAND)(0) = '1'
                  and ad(31 downto 4) = registers(BAR)(31 downto 4) then
              index <= SOURCE + to_integer(unsigned(ad(3 downto 2)));
              state <= target_turn;
            end if;
          elsif wants_bus and not gnt_n and frame_n and irdy_n then
            state <= master_address;
          end if;

        when target_turn =>
          state <= target_data;

        when target_data =>
          if not irdy_n then
            if host_writes and not cbe_n(0) then
              registers(index) <= AT_RESET(index) or (ad and WRITABLE(index));
              finished         <= '0' when index = COUNT;
            end if;
            state <= target_end;
          end if;

        when master_address =>
          unclaimed <= 0;
          state     <= master_data;

        when master_data =>
          state <= master_end;
          if not trdy_n and full then
            full <= '0';
            add(DESTINATION, 4);
            add(COUNT, -1);
            finished <= '1' when unsigned(registers(COUNT)) = 1;
          elsif not trdy_n then
            full     <= '1';
            buffered <= ad;
            add(SOURCE, 4);
          elsif not devsel_n then
            -- A wait state, or with STOP# a retry.
            state <= master_data when stop_n;
          elsif stop_n = '0' or unclaimed = 4 then
            full     <= '0';
            finished <= '1';
          else
            unclaimed <= unclaimed + 1;
            state     <= master_data;
          end if;

        when target_end | master_end =>
          state <= idle;
      end case;
    end if;
  end process;
end architecture;
