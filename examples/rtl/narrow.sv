// Saturates COUNT values to another width, as the start of a frame does to the channel values.
module narrow #(
    parameter integer COUNT = 1,
    parameter integer IN_BITS = refmodel_pkg::CHANNEL_BITS,
    parameter integer OUT_BITS = refmodel_pkg::CHANNEL_BITS,
    parameter integer FULL_RANGE = refmodel_pkg::FULL_RANGE
) (
    input  wire [ COUNT*IN_BITS-1:0] in,
    output reg  [COUNT*OUT_BITS-1:0] out
);
  localparam integer WIDE = IN_BITS > OUT_BITS ? IN_BITS : OUT_BITS;
  `include "saturate.vh"

  always @* begin : each
    integer k;
    for (k = 0; k < COUNT; k = k + 1)
      out[k*OUT_BITS+:OUT_BITS] = sat($signed(in[k*IN_BITS+:IN_BITS]), OUT_BITS);
  end
endmodule
