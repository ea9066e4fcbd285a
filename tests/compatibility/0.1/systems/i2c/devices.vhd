-- Two I2C devices with pins, as behavioural models.

library ieee;
use ieee.std_logic_1164.all;

-- A target at address 0x20 with eight outputs, which can be read back.
entity expander is
  port (
    scl     : in    std_logic;
    sda     : inout std_logic := 'Z';
    outputs : out   std_logic_vector(7 downto 0) := x"00");
end entity;

architecture model of expander is
begin
  process
    variable byte      : std_logic_vector(7 downto 0);
    variable addressed : boolean;
    variable reading   : boolean;
  begin
    if not (falling_edge(sda) and to_x01(scl) = '1') then
      wait until falling_edge(sda) and to_x01(scl) = '1';
    end if;
    addressed := false;
    reading   := false;
    wait until falling_edge(scl);
    transfer : loop
      for index in byte'range loop
        sda <= '0' after 300 ns when reading and outputs(index) = '0' else 'Z' after 300 ns;
        wait until rising_edge(scl);
        byte(index) := to_x01(sda);
        wait on scl, sda;
        exit transfer when to_x01(scl) = '1';  -- a start or a stop
      end loop;
      exit when not addressed and byte(7 downto 1) /= 7x"20";
      outputs <= byte when addressed and not reading;
      sda     <= 'Z' after 300 ns when reading else '0' after 300 ns;
      wait until rising_edge(scl);
      exit when to_x01(sda) = '1';
      reading   := byte(0) = '1' when not addressed;
      addressed := true;
      wait until falling_edge(scl);
    end loop;
  end process;
end architecture;


library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

-- A controller that, after 5 ms, reads the first eight bytes of the EEPROM at address 0x50.
entity reader is
  port (scl, sda : inout std_logic := 'Z');
end entity;

architecture model of reader is
  constant HALF_BIT : time := 5 us;
begin
  process
    variable seen : std_logic_vector(8 downto 0);
    variable text : string(1 to 8);

    -- Moves SDA while SCL is high: to '0' for a start, to 'Z' for a stop.
    procedure condition (before, level : std_logic) is
    begin
      sda <= before, level after 2 * HALF_BIT;
      scl <= 'Z' after HALF_BIT;
      wait for 3 * HALF_BIT;
    end procedure;

    -- Clocks out a byte and its acknowledge, and notes what was on the bus. SDA changes as SCL falls.
    procedure exchange (bits : std_logic_vector(8 downto 0)) is
    begin
      for index in bits'range loop
        scl <= '0', 'Z' after HALF_BIT;
        sda <= '0' when bits(index) = '0' else 'Z';
        wait for 2 * HALF_BIT;
        seen(index) := to_x01(sda);
      end loop;
      scl <= '0';
      wait for HALF_BIT;
    end procedure;

    procedure send (byte : std_logic_vector(7 downto 0)) is
    begin
      exchange(byte & '1');
      assert seen(0) = '0' report "nobody acknowledged " & to_hstring(byte);
    end procedure;
  begin
    wait for 5 ms;
    condition('Z', '0');
    send(x"a0");
    send(x"00");
    condition('Z', '0');
    send(x"a1");
    for index in text'range loop
      if index = text'high then
        exchange(x"ff" & '1');
      else
        exchange(x"ff" & '0');
      end if;
      text(index) := character'val(to_integer(unsigned(seen(8 downto 1))));
    end loop;
    condition('0', 'Z');
    report "the EEPROM holds """ & text & '"';
    wait;
  end process;
end architecture;
