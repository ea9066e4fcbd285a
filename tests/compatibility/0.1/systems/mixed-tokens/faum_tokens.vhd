-- The RASSP token, and the handshakes with the component token_pins.   SPDX-License-Identifier: MIT OR Apache-2.0

library ieee;
use ieee.std_logic_1164.all;

package faum_tokens is
  -- Nodes, types, states and protocols are numbers, and the size is in bytes.
  type utoken is record
    destination, source, t_type, size, value : integer;
    id : integer;  -- 0 in a new token
    start_time : time;
    priority, state, protocol, collisions, retries, route, param_int : integer;
  end record;

  subtype token_vector is std_logic_vector(479 downto 0);

  procedure receive(signal valid : in std_logic; signal pins : in token_vector; signal ack : out std_logic; token : out utoken);
  -- Returns when the token has been taken.
  procedure send(signal valid : out std_logic; signal pins : out token_vector; signal ack : in std_logic; token : in utoken);
end package;

library ieee;
use ieee.numeric_std.all;

package body faum_tokens is
  type word_list is array (14 downto 0) of integer;

  procedure receive(signal valid : in std_logic; signal pins : in token_vector; signal ack : out std_logic; token : out utoken) is
    variable w : word_list;
  begin
    if valid /= '1' then
      wait until valid = '1';
    end if;
    for i in w'range loop
      w(i) := to_integer(signed(pins(32 * i + 31 downto 32 * i)));
    end loop;
    token := (id => w(14), start_time => w(13) * 1 ms + w(12) * 1 ps, destination => w(11), source => w(10), t_type => w(9),
              size => w(8), priority => w(7), value => w(6), param_int => w(5), route => w(4), state => w(3),
              protocol => w(2), collisions => w(1), retries => w(0));
    ack <= '1';
    wait until valid = '0';
    ack <= '0';
  end procedure;

  procedure send(signal valid : out std_logic; signal pins : out token_vector; signal ack : in std_logic; token : in utoken) is
    constant milliseconds : integer := token.start_time / 1 ms;
    constant w : word_list := (token.id, milliseconds, (token.start_time - milliseconds * 1 ms) / 1 ps, token.destination,
                               token.source, token.t_type, token.size, token.priority, token.value, token.param_int,
                               token.route, token.state, token.protocol, token.collisions, token.retries);
  begin
    for i in w'range loop
      pins(32 * i + 31 downto 32 * i) <= std_logic_vector(to_signed(w(i), 32));
    end loop;
    valid <= '1';
    wait until ack = '1';
    valid <= '0';
    wait until ack = '0';
  end procedure;
end package body;
