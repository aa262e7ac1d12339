<?xml version="1.0"?>
<detector>
<interval begin="0" end="30" id="a_0" nVehContrib="4" flow="480" occupancy="3" speed="25" harmonicMeanSpeed="24"/>
</detector>
