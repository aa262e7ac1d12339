<additional><inductionLoop id="a_0" lane="in_0" pos="10"/><e1Detector id="a_1" lane="in_1" pos="11"/><inductionLoop id="b" lane="in_0" pos="500"/></additional>
