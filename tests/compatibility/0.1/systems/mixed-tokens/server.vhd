-- A server for one token at a time, with a fixed delay.

library ieee;
use ieee.std_logic_1164.all;
use work.faum_tokens.all;

entity server is
  generic (delay : time);
  port (
    in_valid : in std_logic;
    in_token : in token_vector;
    in_ack : out std_logic := '0';
    out_valid : out std_logic := '0';
    out_token : out token_vector;
    out_ack : in std_logic);
end entity;

architecture behaviour of server is
begin
  process
    variable token : utoken;
  begin
    receive(in_valid, in_token, in_ack, token);
    token.value := token.value + 1;
    wait for delay;
    send(out_valid, out_token, out_ack, token);
  end process;
end architecture;
